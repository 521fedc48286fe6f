#include "posterior/soft_score.hpp"

#include <math.h>

#include "model/cholesky.h"
#include "posterior/bge.hpp"
#include "runtime/status.hpp"

namespace abcd::posterior {

double SoftScore::Rows::score(size_t n_parents, double log_determinant, double residual) {
    const double log_pi = 1.1447298858494002;
    int sign; // plain lgamma writes its sign to a global
    for (double k = double(constants.size()); k <= double(n_parents); k++)
        constants.push_back(lgamma_r((k + 3 + degrees) / 2, &sign) - lgamma_r((k + 3) / 2, &sign) -
                            degrees / 2 * log_pi + (k + 1.5) * std::log(Bge::ridge));
    return constants[n_parents] -
           (log_determinant + (double(n_parents) + 3 + degrees) * std::log(residual)) / 2;
}

SoftScore::SoftScore(const abcd_job *job, const abcd_soft_model &model)
    : model_(model),
      loops_(*abcd_single_loops_for(job)),
      all_{model.degrees, {}},
      rates_(model.rates, model.rates + model.stride) {
    for (int child = 0; child < model.p; child++) {
        others_.push_back({model.degrees - model.own_degrees[child], {}});
        own_.push_back({model.own_degrees[child], {}});
    }
}

int64_t SoftScore::own_width(int child) const {
    return (model_.own_start[child + 1] - model_.own_start[child]) / model_.p;
}

void SoftScore::read_entries(int child) {
    const size_t size = columns_.size(), width = size_t(own_width(child));
    pooled_entries_.resize(abcd_triangle(size)), own_entries_.resize(abcd_triangle(size));
    const double *factors = model_.own_factors + model_.own_start[child];
    for (size_t a = 0, at = 0; a < size; a++)
        for (size_t b = 0; b <= a; b++, at++) {
            pooled_entries_[at] = model_.scatter[size_t(columns_[b]) * model_.p + columns_[a]];
            const double *left = factors + columns_[a] * width, *right = factors + columns_[b] * width;
            double sums[4] = {}; // the width is a multiple of four
            for (size_t i = 0; i < width; i += 4)
                for (size_t lane = 0; lane < 4; lane++) sums[lane] += left[i + lane] * right[i + lane];
            own_entries_[at] = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        }
}

// Score the family on the rows whose scatter is that blend, and leave its factor in `lower_`.
double SoftScore::factor(Rows &rows, double pooled_share, double own_share) {
    const size_t k = columns_.size() - 1;
    lower_.resize(pooled_entries_.size()), inverse_pivots_.resize(k + 1);
    for (size_t at = 0; at < lower_.size(); at++)
        lower_[at] = pooled_share * pooled_entries_[at] + own_share * own_entries_[at];
    double log_determinant = 0, product = 1; // pivots are multiplied up, to take few logarithms
    for (size_t a = 0;; a++) {
        lower_[abcd_triangle(a + 1) - 1] += Bge::ridge;
        const double pivot = Bge::bounded(abcd_cholesky_row(lower_.data(), inverse_pivots_.data(), a, k));
        inverse_pivots_[a] = 1 / pivot;
        if (a == k) return rows.score(k, log_determinant + std::log(product), pivot);
        product *= pivot;
        if (product > 1e150 || product < 1e-150) log_determinant += std::log(product), product = 1;
    }
}

double SoftScore::score_of_means(double degrees) {
    const size_t k = columns_.size() - 1;
    single_lower_.assign(lower_.begin(), lower_.end());
    mean_rows_.clear();
    scratch_.resize(k * ABCD_GROUP);
    const auto each_aimed_at = [&](int variable, auto change) {
        for (int64_t at = model_.aimed_start[variable]; at < model_.aimed_start[variable + 1]; at++)
            change(model_.aimed[at]);
    };
    for (size_t a = 0; a <= k; a++) {
        single_lower_[abcd_triangle(a + 1) - 1] = float(inverse_pivots_[a]);
        mean_rows_.push_back(model_.means + columns_[a] * model_.stride);
        const float rate = a < k ? model_.child_rate : model_.target_rate;
        each_aimed_at(columns_[a], [&](int32_t c) { rates_[c] = std::max(rate, model_.rates[c]); });
    }
    const double precision = (degrees + 1) * inverse_pivots_[k];
    const abcd_shift_family family = {int32_t(k),           model_.n_conditions,  mean_rows_.data(),
                                      single_lower_.data(), float(precision),     model_.errors,
                                      rates_.data(),        model_.restless_rates};
    abcd_shift_density densities[2];
    loops_.shift_densities(&family, scratch_.data(), densities);
    for (int variable : columns_) each_aimed_at(variable, [&](int32_t c) { rates_[c] = model_.rates[c]; });

    const int32_t unit = std::max(densities[0].exponent, densities[1].exponent);
    const auto in_units = [&](abcd_shift_density density) {
        return std::ldexp(density.mantissa, std::max(density.exponent - unit, -900));
    };
    const double share = model_.restless_share;
    return std::log((1 - share) * in_units(densities[0]) + share * in_units(densities[1])) + unit * M_LN2 +
           double(model_.n_conditions) / 2 * std::log(precision);
}

// A target's own rows keep its equation, are cut from its parents, or have a regression of their own.
double SoftScore::score_of_entries(int child) {
    if (own_width(child) == 0) {
        const double within = factor(all_, 1, 0);
        return within + score_of_means(all_.degrees);
    }
    const double kept = factor(all_, 1, 0), changed = factor(own_[child], 0, 1);
    const double cut = own_[child].score(0, 0, Bge::bounded(own_entries_.back() + Bge::ridge));
    const double others = factor(others_[child], 1, -1);
    const double readings[] = {kept, others + cut, others + changed};
    const double best = std::max({readings[0], readings[1], readings[2]});
    double sum = 0;
    for (double reading : readings) sum += reading < best - 40 ? 0 : std::exp(reading - best);
    return best + std::log(sum / 3) + score_of_means(others_[child].degrees);
}

double SoftScore::score(int child, const int32_t *parents, int n_parents) {
    columns_.assign(parents, parents + n_parents);
    columns_.push_back(child);
    read_entries(child);
    return score_of_entries(child);
}

int64_t SoftScore::work(int child, int n_parents) const {
    const int64_t size = n_parents + 1, width = own_width(child);
    return 120 + size * size * ((width ? 3 : 1) * (40 + size) + width) / 8 +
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

int64_t SoftScore::estimate_gains(int child, const Variables &parents, float *gains) {
    const int k = int(parents.size());
    const double before = score(child, parents.data(), k);
    Variables more = parents;
    more.push_back(0);
    for (int u = 0; u < model_.p; u++) {
        more.back() = u;
        gains[u] = float(score(child, more.data(), k + 1) - before);
    }
    return model_.p * work(child, k + 1);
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
