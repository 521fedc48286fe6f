// Which variables are likely additions to a family under the soft score, at a small part of the cost of
// scoring each: those that the scatter within conditions favours, and those that would explain a shift.
#include <numeric>

#include "posterior/bge.hpp"
#include "posterior/rough_gains.hpp"
#include "posterior/soft_score.hpp"

namespace abcd::posterior {
namespace {

// A residual mean is worth explaining past this many standard errors, squared.
constexpr double least_surprise = 10;
constexpr size_t most_surprises = 12;
constexpr size_t most_scored_targets = 10;

void keep_largest(std::vector<std::pair<float, int32_t>> &items, size_t most) {
    const size_t n_kept = std::min(items.size(), most);
    std::partial_sort(items.begin(), items.begin() + n_kept, items.end(), std::greater<>());
    items.resize(n_kept);
}

} // namespace

void SoftScore::select(int child, const Variables &parents) {
    const size_t p = size_t(model_.p);
    const auto read_row = [&](int variable, double *row) {
        std::copy_n(model_.scatter + variable * p, p, row);
        row[variable] += Bge::ridge;
    };
    selection_.start(p, child);
    std::copy(diagonal_.begin(), diagonal_.end(), selection_.scatters());
    read_row(child, selection_.products());
    for (int parent : parents) {
        read_row(parent, selection_.next_row());
        selection_.push(parent, 1 / Bge::bounded(selection_.scatters()[parent]));
    }
}

// Regress the conditions' means on the parents', and list those in which the child's stands out.
void SoftScore::find_surprises(int child, const Variables &parents, double precision) {
    const size_t n = size_t(model_.n_conditions), k = parents.size();
    whitened_.resize((k + 1) * n);
    for (size_t a = 0; a <= k; a++) {
        const int variable = a < k ? parents[a] : child;
        float *row = &whitened_[a * n];
        std::copy_n(model_.means + variable * model_.stride, n, row);
        for (size_t b = 0; b < a; b++) {
            const float slope = float(selection_.factor_row(b)[variable]), *other = &whitened_[b * n];
            for (size_t c = 0; c < n; c++) row[c] -= slope * other[c];
        }
        const float scale = a < k ? float(1 / std::max(selection_.factor_row(a)[variable], Bge::ridge)) : 1;
        for (size_t c = 0; c < n; c++) row[c] *= scale;
    }
    const float *residuals = &whitened_[k * n], least = float(least_surprise / precision);
    pulls_.assign(model_.stride, 0);
    for (size_t c = 0; c < n; c++) pulls_[c] = residuals[c] / model_.errors[c];
    for (int64_t at = model_.aimed_start[child]; at < model_.aimed_start[child + 1]; at++)
        pulls_[model_.aimed[at]] = 0;
    surprises_.clear();
    for (size_t c = 0; c < n; c++)
        if (const float size = residuals[c] * pulls_[c]; size > least)
            surprises_.push_back({size, int32_t(c)}), pulls_[c] = 0;
    keep_largest(surprises_, most_surprises);
}

// Add what each variable's slope would gain in the still conditions, to second order.
void SoftScore::add_still_gains(size_t k, double precision, float *gains) {
    const size_t p = size_t(model_.p), n = size_t(model_.n_conditions);
    float *pull = unexplained_.data();
    for (size_t u = 0; u < p; u++) {
        const float *means = model_.means + u * model_.stride;
        float sums[16] = {};
        for (size_t c = 0; c < n; c += 16)
            for (size_t lane = 0; lane < 16; lane++) sums[lane] += pulls_[c + lane] * means[c + lane];
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += sums[lane + 4] + sums[lane + 8] + sums[lane + 12];
        pull[u] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
    for (size_t a = 0; a < k; a++) {
        const float of_parent =
            std::inner_product(pulls_.begin(), pulls_.begin() + n, &whitened_[a * n], 0.0f);
        const double *row = selection_.factor_row(a);
        for (size_t u = 0; u < p; u++) pull[u] -= of_parent * float(row[u]);
    }
    // The curvature is taken to be that of so many more rows.
    const double *products = selection_.products();
    const float weight = float(precision), share = float(double(n) / (all_.degrees + 1) / 2);
    for (size_t u = 0; u < p; u++) gains[u] += weight * slopes_[u] * (pull[u] - share * float(products[u]));
}

// Add what each variable would save in one condition, whose mean costs the less of being still or shifted.
void SoftScore::add_savings(int32_t c, size_t k, double precision, float *gains) {
    const size_t p = size_t(model_.p), n = size_t(model_.n_conditions);
    float *left = unexplained_.data(), error = model_.errors[c];
    for (size_t u = 0; u < p; u++) left[u] = model_.means[u * model_.stride + c];
    for (size_t a = 0; a < k; a++) {
        const float mean = whitened_[a * n + c];
        const double *row = selection_.factor_row(a);
        for (size_t u = 0; u < p; u++) left[u] -= mean * float(row[u]);
        error += mean * mean;
    }
    const float residual = whitened_[k * n + c], weight = float(precision) / error / 2;
    const float rarity = -std::log(model_.rates[c]), breadth = std::log1p(ABCD_SHIFT_VARIANCE / error) / 2;
    const float most = std::min(residual * residual * weight, rarity + breadth);
    for (size_t u = 0; u < p; u++) {
        const float after = residual - slopes_[u] * left[u], saving = most - after * after * weight;
        gains[u] += (saving + std::abs(saving)) / 2;
    }
    // A target's children are more often shifted.
    for (int32_t target : targets_of_[c])
        gains[target] += std::max(most - breadth + std::log(model_.child_rate), 0.0f);
}

// A target's means lie far out in its own conditions, where the estimates are worst. Returns the work.
int64_t SoftScore::score_best_targets(int child, const Variables &parents, float *gains) {
    ranked_.clear();
    for (int32_t u = 0; u < model_.p; u++)
        if (model_.aimed_start[u + 1] > model_.aimed_start[u] && u != child && gains[u] > -INFINITY)
            ranked_.push_back({gains[u], u});
    keep_largest(ranked_, most_scored_targets);
    const int k = int(parents.size());
    const double before = score(child, parents.data(), k);
    Variables more = parents;
    more.push_back(0);
    for (const auto &[estimate, target] : ranked_) {
        more.back() = target;
        gains[target] = float(score(child, more.data(), k + 1) - before);
    }
    return int64_t(ranked_.size() + 1) * work(child, k + 1);
}

int64_t SoftScore::estimate_gains(int child, const Variables &parents, float *gains) {
    const size_t p = size_t(model_.p), k = parents.size();
    if (diagonal_.empty()) {
        targets_of_.resize(model_.n_conditions), slopes_.resize(p), unexplained_.resize(p);
        for (size_t u = 0; u < p; u++) {
            diagonal_.push_back(model_.scatter[u * (p + 1)] + Bge::ridge);
            for (int64_t at = model_.aimed_start[u]; at < model_.aimed_start[u + 1]; at++)
                targets_of_[model_.aimed[at]].push_back(int32_t(u));
        }
    }
    select(child, parents);
    const double *scatters = selection_.scatters(), *products = selection_.products();
    const double residual = Bge::bounded(products[child]), precision = (all_.degrees + 1) / residual;
    const double power = (double(k) + 4 + all_.degrees) / 2;
    rough_gains(selection_, int(p), all_.score(k + 1, 0, 0) - all_.score(k, 0, 0), residual, power, gains);

    find_surprises(child, parents, precision);
    for (size_t u = 0; u < p; u++) slopes_[u] = float(products[u]) / float(scatters[u]);
    add_still_gains(k, precision, gains);
    for (const auto &[size, condition] : surprises_) add_savings(condition, k, precision, gains);
    return score_best_targets(child, parents, gains) + 500 +
           int64_t((p + model_.n_conditions / 2) * (k + 2) * (k + 6) + p * model_.n_conditions / 2 +
                   p * surprises_.size() * (k + 5)) /
               3;
}

} // namespace abcd::posterior
