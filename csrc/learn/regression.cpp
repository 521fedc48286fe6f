#include "learn/regression.hpp"

namespace abcd {

// Cholesky's method on `columns_`, for the first `n_pivots` of them; the rest are left as residuals. One
// regression is often much like the last, so the rows of the pivots that both begin with are kept.
void Regression::factor(int32_t view, size_t n_pivots) {
    const size_t k = columns_.size();
    if (floors_.size() < k) {
        lower_.resize(abcd_triangle(k));
        floors_.resize(k);
        inverse_pivots_.resize(k);
    }
    const abcd_view &now = moments_.views[view], &before = moments_.views[last_view_];
    size_t n_kept = 0;
    if (now.scatter == before.scatter && now.removed == before.removed)
        while (n_kept < std::min(n_pivots, pivots_.size()) && pivots_[n_kept] == columns_[n_kept]) n_kept++;
    pivots_.assign(columns_.begin(), columns_.begin() + n_pivots);
    last_view_ = view;

    for (size_t i = n_kept; i < k; i++) {
        double *row = lower(i);
        for (size_t j = 0; j <= i; j++) row[j] = abcd_scatter(&moments_, view, columns_[j], columns_[i]);
        floors_[i] = floor(view, row[i]);
        const double left = abcd_cholesky_row(lower_.data(), inverse_pivots_.data(), i, n_pivots);
        if (i < n_pivots) inverse_pivots_[i] = left > floors_[i] ? 1 / left : 0;
        watch_.worked((i + 1) * (i + 4 + now.n_removed));
    }
}

Residuals Regression::residuals(int32_t view, const Nodes &given, int32_t a, int32_t b) {
    columns_ = given;
    columns_.push_back(a);
    columns_.push_back(b);
    const size_t i = given.size();
    factor(view, i);
    auto n_passed_over = std::count(inverse_pivots_.begin(), inverse_pivots_.begin() + i, 0.0);
    return {std::max(lower(i)[i], floors_[i]), lower(i + 1)[i], std::max(lower(i + 1)[i + 1], floors_[i + 1]),
            int32_t(i - n_passed_over)};
}

double Regression::residual_scatter(int32_t child, const Nodes &parents) {
    return residuals(child, parents, child, child).aa;
}

bool Regression::can_fit(int32_t view, const Nodes &family, uint8_t *dependent) {
    size_t k = family.size();
    if (!has_room(view, k - 1)) return false;
    columns_ = family;
    factor(view, k);
    forget();
    // A column's residual given all the others is 1 over its diagonal entry in the inverse. A pivot that
    // failed is raised to a sliver of its floor, so that the columns it depends on show up too.
    for (size_t i = 0; i < k; i++)
        if (inverse_pivots_[i] == 0) inverse_pivots_[i] = 1 / (1e-4 * floors_[i]);
    culprits_.clear();
    work_.resize(k);
    for (size_t j = 0; j < k; j++) {
        double precision = 0;
        for (size_t i = j; i < k; i++) {
            double sum = i == j;
            for (size_t m = j; m < i; m++) sum -= lower(i)[m] * work_[m];
            work_[i] = sum;
            precision += sum * sum * inverse_pivots_[i];
        }
        if (!(precision * floors_[j] < 1)) culprits_.push_back(family[j]);
    }
    if (culprits_.size() > 1 && dependence_is_real(view, k - 1))
        for (int32_t column : culprits_) dependent[column] = true;
    return culprits_.empty();
}

void Stepwise::read_row(int32_t variable, double *row) const {
    const abcd_view &view = moments_.views[child_];
    if (const double *found = abcd_scatter_row(&moments_, child_, variable, row); found != row)
        std::copy_n(found, p_, row);
    watch_.worked(p_ * (1 + selection_.n_parents() + view.n_removed));
}

void Stepwise::start(int32_t child) {
    child_ = child;
    selection_.start(p_, child);
    std::copy_n(moments_.views[child].diagonal, p_, selection_.scatters());
    read_row(child, selection_.products());
}

void Stepwise::push(int32_t parent) {
    read_row(parent, selection_.next_row());
    const double pivot = scatters()[parent];
    selection_.push(parent, pivot > floor(parent) ? 1 / pivot : 0);
}

} // namespace abcd
