#include "posterior/chain/additions.hpp"

#include <unordered_map>

namespace abcd::posterior {

Additions::Additions(Chain &chain)
    : chain_(chain), p_(chain.distribution.p), bounds_(p_), row_keys_(16 * p_ + 1), rows_(row_keys_.size()) {
    std::unordered_map<const double *, int32_t> by_mean;
    for (int32_t child = 0; child < int32_t(p_); child++)
        first_with_view_.push_back(
            by_mean.emplace(chain.distribution.moments->views[child].mean, child).first->second);
}

const double *Additions::scatter_row(int variable) {
    const abcd_moments *moments = chain_.distribution.moments;
    const abcd_view &view = moments->views[child_];
    if (variable != diagonal && view.n_removed == 0) return view.scatter + variable * p_;

    const uint64_t key = abcd_stream(uint64_t(first_with_view_[child_]), uint64_t(variable)) | 1;
    const size_t slot = key % row_keys_.size();
    std::vector<double> &row = rows_[slot];
    if (row_keys_[slot] != key) {
        row_keys_[slot] = key;
        row.resize(p_);
        for (int u = 0; u < int(p_); u++)
            row[u] = abcd_scatter(moments, child_, variable == diagonal ? u : variable, u);
        chain_.spend(int64_t(p_) * view.n_removed);
    }
    return row.data();
}

void Additions::read_row(int variable, double *row) {
    const double *scatter = scatter_row(variable), *mean = chain_.distribution.moments->views[child_].mean;
    const double weight = chain_.bge.mean_weight(child_);
    if (variable == diagonal) {
        for (size_t u = 0; u < p_; u++) row[u] = scatter[u] + weight * mean[u] * mean[u] + Bge::ridge;
        return;
    }
    const double scale = weight * mean[variable];
    for (size_t u = 0; u < p_; u++) row[u] = scatter[u] + scale * mean[u];
    row[variable] += Bge::ridge;
}

void Additions::start(int child) {
    child_ = child;
    selection_.start(p_, child);
    read_row(diagonal, selection_.scatters());
    read_row(child, selection_.products());
    chain_.spend(300 + 6 * int64_t(p_));
}

void Additions::add_parent(int parent) {
    read_row(parent, selection_.next_row());
    selection_.push(parent, 1 / Bge::bounded(selection_.scatters()[parent]));
    chain_.spend(100 + (n_parents() + 4) * int64_t(p_) / 2);
}

double Additions::growth() const {
    return chain_.bge.constant(child_, n_parents() + 1) - chain_.bge.constant(child_, n_parents());
}

double Additions::gain(int variable) {
    const double *variance = selection_.scatters(), *covariance = selection_.products();
    const double before = Bge::bounded(covariance[child_]), pivot = Bge::bounded(variance[variable]);
    const double after = Bge::bounded(before - covariance[variable] * covariance[variable] / pivot);
    return growth() - std::log(pivot * before) / 2 -
           chain_.bge.residual_power(child_, n_parents() + 1) * std::log(after / before);
}

// ln(1 + x) <= x, which is tight for the many weak candidates.
const float *Additions::gain_bounds() {
    const double *variance = selection_.scatters(), *covariance = selection_.products();
    const double before = Bge::bounded(covariance[child_]), inverse = 1 / before;
    const float base = float(growth()) - log_from_below(float(before)) / 2 + 0.01f;
    const float power = float(chain_.bge.residual_power(child_, n_parents() + 1)) * 1.001f;
    for (size_t u = 0; u < p_; u++) {
        const float pivot = float(variance[u]), explained = float(covariance[u] * covariance[u] * inverse);
        bounds_[u] = base - log_from_below(pivot) / 2 + power * explained / std::abs(pivot - explained);
    }
    chain_.spend(100 + 4 * int64_t(p_)); // and the pass that reads them
    return bounds_.data();
}

} // namespace abcd::posterior
