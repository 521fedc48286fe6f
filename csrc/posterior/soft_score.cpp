#include "posterior/soft_score.hpp"

#include <math.h>

#include "model/cholesky.h"
#include "posterior/bge.hpp"
#include "posterior/wide.hpp"
#include "runtime/status.hpp"

namespace abcd::posterior {

double SoftScore::Rows::score(size_t n_parents, double log_determinant, double log_residual) {
    const double log_pi = 1.1447298858494002;
    int sign; // plain lgamma writes its sign to a global
    while (constants.size() <= n_parents) {
        const double k = double(constants.size());
        constants.push_back(lgamma_r((k + 3 + degrees) / 2, &sign) - lgamma_r((k + 3) / 2, &sign) -
                            degrees / 2 * log_pi + (k + 1.5) * std::log(Bge::ridge));
    }
    return constants[n_parents] - (log_determinant + (double(n_parents) + 3 + degrees) * log_residual) / 2;
}

SoftScore::SoftScore(const abcd_job *job, const abcd_soft_model &model)
    : model_(model),
      loops_(*abcd_single_loops_for(job)),
      all_(model.degrees),
      rates_(model.rates, model.rates + model.stride) {
    for (int child = 0; child < model.p; child++) {
        others_.emplace_back(model.degrees - model.own_degrees[child]);
        own_.emplace_back(model.own_degrees[child]);
        own_widths_.push_back((model.own_start[child + 1] - model.own_start[child]) / model.p);
    }
    size_t size = 1 << 12;
    while (size < 32 * size_t(model.p)) size *= 2;
    if (model.own_start[model.p]) own_cache_.resize(size);
}

void SoftScore::make_room(size_t size) {
    if (columns_.size() >= size) return;
    columns_.resize(size), inverse_pivots_.resize(size), mean_rows_.resize(size);
    for (auto *triangle : {&pooled_entries_, &own_entries_, &lower_}) triangle->resize(abcd_triangle(size));
    single_lower_.resize(abcd_triangle(size));
    scratch_.resize(abcd_shift_scratch(size_t(model_.stride), size));
}

double SoftScore::own_entry(int child, int a, int b) {
    const uint64_t p = uint64_t(model_.p), key = (child * p + std::min(a, b)) * p + std::max(a, b) + 1;
    OwnEntry &cached = own_cache_[(key * 0x9e3779b97f4a7c15 >> 32) & (own_cache_.size() - 1)];
    if (cached.key == key) return cached.value;
    const size_t width = size_t(own_widths_[child]);
    const double *factors = model_.own_factors + model_.own_start[child];
    const double *left = factors + a * width, *right = factors + b * width;
    double sums[4] = {}; // the width is a multiple of four
    for (size_t i = 0; i < width; i += 4)
        for (size_t lane = 0; lane < 4; lane++) sums[lane] += left[i + lane] * right[i + lane];
    cached = {key, (sums[0] + sums[2]) + (sums[1] + sums[3])};
    return cached.value;
}

void SoftScore::read_entries(int child) {
    const bool has_own = own_widths_[child] > 0;
    for (size_t a = 0, at = 0; a <= n_parents_; a++)
        for (size_t b = 0; b <= a; b++, at++) {
            pooled_entries_[at] = model_.scatter[size_t(columns_[b]) * model_.p + columns_[a]];
            own_entries_[at] = has_own ? own_entry(child, columns_[a], columns_[b]) : 0;
        }
}

// Score the family on the rows whose scatter is that blend. Leaves its factor in `lower_`.
double SoftScore::factor(Rows &rows, double pooled_share, double own_share) {
    const size_t k = n_parents_;
    double *lower = lower_.data(), pivot = 0;
    for (size_t a = 0, at = 0; a <= k; a++) {
        for (size_t b = 0; b <= a; b++, at++)
            lower[at] = pooled_share * pooled_entries_[at] + own_share * own_entries_[at];
        lower[at - 1] += Bge::ridge;
        pivot = Bge::bounded(abcd_cholesky_row(lower, inverse_pivots_.data(), a, k));
        inverse_pivots_[a] = 1 / pivot;
    }
    log_residual_ = std::log(pivot);
    return rows.score(k, Bge::log_determinant(inverse_pivots_.data(), k), log_residual_);
}

// Of the last factor. `multiplier` shares the logarithm.
double SoftScore::score_of_means(const Rows &rows, double multiplier) {
    const size_t k = n_parents_;
    const auto each_aimed_at = [&](int variable, auto change) {
        for (int64_t at = model_.aimed_start[variable]; at < model_.aimed_start[variable + 1]; at++)
            change(model_.aimed[at]);
    };
    for (size_t a = 0, at = 0; a <= k; a++) {
        for (size_t b = 0; b < a; b++, at++) single_lower_[at] = float(lower_[at]);
        single_lower_[at++] = float(inverse_pivots_[a]);
        mean_rows_[a] = model_.means + columns_[a] * model_.stride;
        const float rate = a < k ? model_.child_rate : model_.target_rate;
        each_aimed_at(columns_[a], [&](int32_t c) { rates_[c] = std::max(rate, model_.rates[c]); });
    }
    const double precision = (rows.degrees + 1) * inverse_pivots_[k];
    const abcd_shift_family family = {int32_t(k),           model_.n_conditions,  mean_rows_.data(),
                                      single_lower_.data(), float(precision),     model_.errors,
                                      rates_.data(),        model_.restless_rates};
    abcd_shift_density densities[2];
    loops_.shift_densities(&family, scratch_.data(), densities);
    for (size_t a = 0; a <= k; a++)
        each_aimed_at(columns_[a], [&](int32_t c) { rates_[c] = model_.rates[c]; });

    const double share = model_.restless_share;
    Wide mixed = {(1 - share) * densities[0].mantissa, densities[0].exponent};
    mixed += {share * densities[1].mantissa, densities[1].exponent};
    return std::log(multiplier * mixed.mantissa) + double(mixed.exponent) * ln_2 +
           double(model_.n_conditions) / 2 * (rows.log_scale - log_residual_);
}

// A target's own rows keep its equation, are cut from its parents, or have a regression of their own.
double SoftScore::score(int child, const int32_t *parents, int n_parents) {
    make_room((n_parents_ = size_t(n_parents)) + 1);
    for (int a = 0; a < n_parents; a++) columns_[a] = parents[a];
    columns_[n_parents] = child;
    read_entries(child);
    const double kept = factor(all_, 1, 0);
    if (own_widths_[child] == 0) return kept + score_of_means(all_, 1);

    const double changed = factor(own_[child], 0, 1), others = factor(others_[child], 1, -1);
    const double own_scatter = Bge::bounded(own_entries_[abcd_triangle(n_parents + 1) - 1] + Bge::ridge);
    const double cut = own_[child].score(0, 0, std::log(own_scatter));
    const double readings[] = {kept, others + cut, others + changed};
    const double best = std::max({readings[0], readings[1], readings[2]});
    double sum = 0;
    for (double reading : readings)
        sum += reading == best ? 1 : reading < best - 40 ? 0 : std::exp(reading - best);
    return best + score_of_means(others_[child], sum / 3);
}

int64_t SoftScore::work(int child, int n_parents) const {
    const int64_t size = n_parents + 1, width = own_widths_[child];
    return 120 + size * size * ((width ? 3 : 1) * (40 + size)) / 8 +
           model_.n_conditions * (60 + size * size) / 64;
}

int64_t SoftScore::score_subsets(int child, const Variables &fixed, const Variables &candidates,
                                 int most_parents, double *by_set) {
    int64_t total = 0;
    Variables parents;
    for (Set set = 0; set < only(int(candidates.size())); set++) {
        parents = fixed;
        for (Set left = set; left; left &= left - 1) parents.push_back(candidates[first_of(left)]);
        const int n_parents = int(parents.size());
        by_set[set] = set && n_parents > most_parents ? -INFINITY : score(child, parents.data(), n_parents);
        total += work(child, n_parents);
    }
    return total;
}

} // namespace abcd::posterior

int abcd_soft_evidence(abcd_job *job, const abcd_soft_model *model, int64_t n_families, const int32_t *child,
                       const int64_t *parent_start, const int32_t *parents, double *scores) {
    return abcd::status_of([&] {
        abcd::posterior::SoftScore score(job, *model);
        abcd::Watch watch(job);
        for (int64_t f = 0; f < n_families; f++) {
            const int n_parents = int(parent_start[f + 1] - parent_start[f]);
            scores[f] = score.score(child[f], parents + parent_start[f], n_parents);
            watch.worked(score.work(child[f], n_parents));
        }
    });
}
