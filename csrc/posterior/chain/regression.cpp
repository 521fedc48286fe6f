#include "posterior/chain/regression.hpp"

#include <unordered_map>

namespace abcd::posterior {

Regression::Regression(Chain &chain)
    : chain_(chain),
      p_(chain.target.p),
      variance_(p_),
      covariance_(p_),
      bounds_(p_),
      row_keys_(16 * p_ + 1),
      rows_(row_keys_.size()) {
    std::unordered_map<const double *, int32_t> by_mean;
    for (int32_t child = 0; child < int32_t(p_); child++)
        first_with_view_.push_back(
            by_mean.emplace(chain.target.moments->views[child].mean, child).first->second);
}

const double *Regression::scatter_row(int variable) {
    const abcd_moments *moments = chain_.target.moments;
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

void Regression::read_row(int variable, double *row) {
    const double *scatter = scatter_row(variable), *mean = chain_.target.moments->views[child_].mean;
    const double weight = chain_.bge.mean_weight(child_);
    if (variable == diagonal) {
        for (size_t u = 0; u < p_; u++) row[u] = scatter[u] + weight * mean[u] * mean[u] + Bge::ridge;
        return;
    }
    const double scale = weight * mean[variable];
    for (size_t u = 0; u < p_; u++) row[u] = scatter[u] + scale * mean[u];
    row[variable] += Bge::ridge;
}

void Regression::start(int child) {
    child_ = child;
    n_parents_ = 0;
    read_row(diagonal, variance_.data());
    read_row(child, covariance_.data());
    chain_.spend(300 + 6 * int64_t(p_));
}

void Regression::add_parent(int parent) {
    if (factor_.size() < (n_parents_ + 1) * p_) factor_.resize((n_parents_ + 1) * p_);
    double *__restrict row = &factor_[n_parents_ * p_];
    read_row(parent, row);
    for (int earlier = 0; earlier < n_parents_; earlier++) {
        const double *other = &factor_[earlier * p_], slope = other[parent];
        for (size_t u = 0; u < p_; u++) row[u] -= slope * other[u];
    }
    const double scale = 1 / std::sqrt(Bge::bounded(row[parent])), slope = row[child_] * scale;
    double *__restrict variance = variance_.data(), *__restrict covariance = covariance_.data();
    for (size_t u = 0; u < p_; u++) {
        row[u] *= scale;
        variance[u] -= row[u] * row[u];
        covariance[u] -= slope * row[u];
    }
    chain_.spend(100 + (++n_parents_ + 4) * int64_t(p_) / 2);
}

double Regression::growth() const {
    return chain_.bge.constant(child_, n_parents_ + 1) - chain_.bge.constant(child_, n_parents_);
}

double Regression::gain(int variable) const {
    const double before = Bge::bounded(covariance_[child_]), pivot = Bge::bounded(variance_[variable]);
    const double after = Bge::bounded(before - covariance_[variable] * covariance_[variable] / pivot);
    return growth() - std::log(pivot * before) / 2 -
           chain_.bge.residual_power(child_, n_parents_ + 1) * std::log(after / before);
}

// ln(1 + x) <= x, which is tight for the many weak candidates.
const float *Regression::gain_bounds() {
    const double before = Bge::bounded(covariance_[child_]), inverse = 1 / before;
    const float base = float(growth()) - log_from_below(float(before)) / 2 + 0.01f;
    const float power = float(chain_.bge.residual_power(child_, n_parents_ + 1)) * 1.001f;
    for (size_t u = 0; u < p_; u++) {
        const float pivot = float(variance_[u]), explained = float(covariance_[u] * covariance_[u] * inverse);
        bounds_[u] = base - log_from_below(pivot) / 2 + power * explained / std::abs(pivot - explained);
    }
    chain_.spend(100 + 4 * int64_t(p_)); // and the pass that reads them
    return bounds_.data();
}

} // namespace abcd::posterior
