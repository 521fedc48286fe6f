#include "posterior/bge.hpp"

#include <math.h>

#include "model/cholesky.h"
#include "posterior/rough_gains.hpp"

namespace abcd::posterior {

void Bge::extend_constants(int child, int n_parents) {
    const double n = n_rows(child), log_pi = 1.1447298858494002;
    std::vector<double> &known = constants_[child];
    int sign; // plain lgamma writes its sign to a global
    for (int k = int(known.size()); k <= n_parents; k++) {
        const double a = k + 3;
        known.push_back(lgamma_r((a + n) / 2, &sign) - lgamma_r(a / 2, &sign) - n / 2 * log_pi -
                        std::log1p(n) / 2 + (a + k) / 2 * std::log(ridge));
    }
}

// Regress R's `columns_` on the first `n_given` of them. Returns the log determinant of those. One family is
// often much like the last, so the rows of the pivots that both begin with are kept.
double Bge::factor(int child, size_t n_given) {
    const size_t size = columns_.size(), p = size_t(moments_.p);
    if (pivots_.size() < size)
        pivots_.resize(size), inverse_pivots_.resize(size), lower_.resize(abcd_triangle(size));
    const abcd_view &view = moments_.views[child];
    const int32_t *columns = columns_.data();
    size_t n_kept = 0;
    if (view.diagonal == factored_view_)
        while (n_kept < std::min(n_given, n_pivots_) && pivots_[n_kept] == columns[n_kept]) n_kept++;
    factored_view_ = view.diagonal, n_pivots_ = n_given;

    // All the entries first, so that their cache misses overlap.
    const double weight = view.n_rows / (view.n_rows + 1);
    double *lower = lower_.data();
    for (size_t a = n_kept; a < size; a++) {
        const int32_t column = pivots_[a] = columns[a];
        const double scale = weight * view.mean[column];
        double *row = lower + abcd_triangle(a);
        for (size_t b = 0; b < a; b++)
            row[b] = scale * view.mean[columns[b]] + (view.n_removed
                                                          ? abcd_scatter(&moments_, child, columns[b], column)
                                                          : view.scatter[columns[b] * p + column]);
        row[a] = scale * view.mean[column] + view.diagonal[column] + ridge;
    }
    for (size_t a = n_kept; a < size; a++) {
        const double pivot = abcd_cholesky_row(lower, inverse_pivots_.data(), a, n_given);
        if (a < n_given) inverse_pivots_[a] = 1 / bounded(pivot);
    }
    return log_determinant(inverse_pivots_.data(), n_given);
}

double Bge::score(int child, const int32_t *parents, int n_parents) {
    columns_.resize(n_parents + 1);
    for (int a = 0; a < n_parents; a++) columns_[a] = parents[a];
    columns_[n_parents] = child;
    const double of_parents = factor(child, n_parents);
    return score(child, n_parents, of_parents, lower_[abcd_triangle(n_parents + 1) - 1]);
}

int64_t Bge::work(int child, int n_parents) const {
    const int64_t size = n_parents + 1;
    return 60 + size * size * (24 + size + 4 * moments_.views[child].n_removed) / 8;
}

// Walks the sets of candidates. Each takes only later ones, so most have very few columns left to carry.
struct Bge::Subsets {
    Bge &bge;
    int child, most_parents;
    size_t n_candidates; // the child's column follows theirs
    double *by_set;

    void extend(Set set, size_t first, int n_parents, double log_determinant) {
        if (n_parents++ >= most_parents) return;
        ForwardSelection &selection = bge.selection_;
        const size_t size = n_candidates + 1, depth = selection.n_parents();
        for (size_t taken = first; taken < n_candidates; taken++) {
            const double pivot = bounded(selection.scatters()[taken]), inverse = 1 / pivot;
            const double *products = selection.products(), grown = log_determinant + std::log(pivot);
            const double residual = products[n_candidates] - products[taken] * products[taken] * inverse;
            by_set[set | only(taken)] = bge.score(child, n_parents, grown, residual);
            if (taken + 1 == n_candidates) break;
            double *row = selection.next_row();
            for (size_t a = taken + 1; a < size; a++) row[a] = bge.complement_[taken * size + a];
            selection.push(taken, inverse, taken + 1);
            extend(set | only(taken), taken + 1, n_parents, grown);
            selection.keep(depth);
        }
    }
};

int64_t Bge::score_subsets(int child, const Variables &fixed, const Variables &candidates, int most_parents,
                           double *by_set) {
    const size_t n_fixed = fixed.size(), n = candidates.size(), size = n + 1;
    columns_ = fixed;
    columns_.insert(columns_.end(), candidates.begin(), candidates.end());
    columns_.push_back(child);
    const double log_determinant = factor(child, n_fixed);
    complement_.resize(size * size);
    selection_.start(size, n);
    for (size_t a = 0; a < size; a++) {
        const double *row = &lower_[abcd_triangle(n_fixed + a) + n_fixed];
        for (size_t b = 0; b <= a; b++) complement_[b * size + a] = row[b];
        selection_.scatters()[a] = row[a];
    }
    for (size_t a = 0; a < size; a++) selection_.products()[a] = complement_[a * size + n];
    std::fill_n(by_set, size_t(1) << n, -INFINITY);
    by_set[0] = score(child, int(n_fixed), log_determinant, complement_.back());
    Subsets{*this, child, most_parents, n, by_set}.extend(0, 0, int(n_fixed), log_determinant);
    return work(child, int(n_fixed + n)) + (int64_t(50) << n);
}

void Bge::read_row(int child, int variable, double *row) const {
    const double *scatter = abcd_scatter_row(&moments_, child, variable, row);
    const double *mean = moments_.views[child].mean, scale = mean_weight(child) * mean[variable];
    for (int u = 0, p = moments_.p; u < p; u++) row[u] = scatter[u] + scale * mean[u];
    row[variable] += ridge;
}

int64_t Bge::estimate_gains(int child, const Variables &parents, float *gains) {
    const abcd_view &view = moments_.views[child];
    const int p = moments_.p, k = int(parents.size());
    selection_.start(p, child);
    double *diagonal = selection_.scatters();
    const double weight = mean_weight(child);
    for (int u = 0; u < p; u++) diagonal[u] = view.diagonal[u] + weight * view.mean[u] * view.mean[u] + ridge;
    read_row(child, child, selection_.products());
    for (int parent : parents) {
        read_row(child, parent, selection_.next_row());
        selection_.push(parent, 1 / bounded(selection_.scatters()[parent]));
    }
    rough_gains(selection_, p, constant(child, k + 1) - constant(child, k),
                bounded(selection_.products()[child]), residual_power(child, k + 1), gains);
    return 300 + int64_t(p) * (6 + (k + 1) * (k + 6 + view.n_removed)) / 3;
}

} // namespace abcd::posterior
