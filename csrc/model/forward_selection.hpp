// The Cholesky factor of a stack of parents, carried across many columns. It gives the worth of each column
// as one parent more, all at once.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace abcd {

class ForwardSelection {
   public:
    // The caller then fills in `scatters` and `products`, from the matrix's diagonal and the child's row.
    void start(size_t n_columns, size_t child) {
        n_ = n_columns, child_ = child, depth_ = 0;
        if (levels_.size() < 3 * n_) levels_.resize(3 * n_);
    }

    // Where to put a parent's row of the matrix, before `push`.
    double *next_row() {
        if (levels_.size() < 3 * n_ * (depth_ + 2)) levels_.resize(3 * n_ * (depth_ + 2));
        return level(depth_ + 1);
    }

    // The caller judges the pivot, `scatters()[parent]`, and supplies its inverse: 0 passes the parent over.
    // Columns before `first` are given up, until this parent is dropped.
    void push(size_t parent, double inverse_pivot, size_t first = 0) {
        const size_t n = n_;
        double *__restrict row = level(depth_ + 1);
        for (size_t depth = 1; depth <= depth_; depth++) {
            const double *earlier = level(depth), weight = earlier[parent];
            for (size_t i = first; i < n; i++) row[i] -= weight * earlier[i];
        }
        const double *scatter = scatters(), *product = products();
        const double scale = std::sqrt(inverse_pivot), with_child = row[child_] * scale;
        for (size_t i = first; i < n; i++) {
            const double entry = row[i] *= scale;
            row[n + i] = scatter[i] - entry * entry;
            row[2 * n + i] = product[i] - entry * with_child;
        }
        depth_++;
    }

    void keep(size_t n_parents) { depth_ = n_parents; }
    size_t n_parents() const { return depth_; }

    // The factor's row for the parent at this place in the stack.
    const double *factor_row(size_t place) { return level(place + 1); }

    // By column: its residual scatter, and its residual cross product with the child.
    double *scatters() { return level(depth_) + n_; }
    double *products() { return level(depth_) + 2 * n_; }

   private:
    // Three rows for each parent: its row of the factor, then the scatters and products after it.
    double *level(size_t depth) { return &levels_[3 * n_ * depth]; }

    size_t n_ = 0, child_ = 0, depth_ = 0;
    std::vector<double> levels_;
};

} // namespace abcd
