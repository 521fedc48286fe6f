#include "posterior/soft_score.hpp"

#include <math.h>

#include "model/cholesky.h"
#include "posterior/bge.hpp"
#include "posterior/wide.hpp"
#include "runtime/status.hpp"

namespace abcd::posterior {

// Up to so many own rows, their products are quicker to work out again than to look up.
constexpr ptrdiff_t widest_uncached = 48;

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
      single_loops_(*abcd_single_loops_for(job)),
      double_loops_(*abcd_double_loops_for(job)),
      all_(rows_of(model.degrees)),
      rates_(model.rates, model.rates + model.stride) {
    ptrdiff_t widest = 0;
    for (int child = 0; child < model.p; child++) {
        const int64_t *start = model.own_start + child;
        const double own = model.own_degrees[child];
        children_.push_back({&rows_of(model.degrees - own), &rows_of(own), model.own_factors + start[0],
                             (start[1] - start[0]) / model.p});
        widest = std::max(widest, children_.back().own_width);
    }
    size_t size = 1 << 12;
    while (size < 32 * size_t(model.p)) size *= 2;
    if (widest > widest_uncached) own_cache_.resize(size);
}

void SoftScore::make_room(size_t size) {
    if (columns_.size() >= size) return;
    columns_.resize(size), mean_rows_.resize(size);
    own_entries_.resize(abcd_triangle(size)), single_lower_.resize(abcd_triangle(size));
    lower_.resize(abcd_readings_scratch(size - 1));
    scratch_.resize(abcd_shift_scratch(size_t(model_.stride), size));
}

const double *SoftScore::cached_own_entries(int child) {
    const uint64_t p = uint64_t(model_.p);
    const Child &rows = children_[child];
    for (size_t a = 0, at = 0; a <= n_parents_; a++)
        for (size_t b = 0; b <= a; b++, at++) {
            const auto [low, high] = std::minmax(columns_[a], columns_[b]);
            const uint64_t key = (child * p + low) * p + high + 1;
            OwnEntry &cached = own_cache_[(key * 0x9e3779b97f4a7c15 >> 32) & (own_cache_.size() - 1)];
            if (cached.key != key)
                cached = {key, abcd_own_product(rows.own_factor, rows.own_width, low, high)};
            own_entries_[at] = cached.value;
        }
    return own_entries_.data();
}

void SoftScore::prefetch(int child, const int32_t *parents, int n_parents) const {
    const Child &rows = children_[child];
    const ptrdiff_t width = std::min(rows.own_width, widest_uncached);
    for (int a = 0; a < n_parents; a++) {
        const double *own = rows.own_factor + parents[a] * rows.own_width;
        for (ptrdiff_t i = 0; i < width; i += 8) __builtin_prefetch(own + i);
        if (width) __builtin_prefetch(own + width - 1);
        const double *pooled = model_.scatter + size_t(parents[a]) * model_.p;
        for (int b = a; b < n_parents; b++) __builtin_prefetch(pooled + parents[b]);
        __builtin_prefetch(pooled + child);
    }
    __asm__ volatile(""); // or GCC takes the function to do nothing, and drops its calls
}

// Given the slopes of the other rows. `multiplier` shares the logarithm.
double SoftScore::score_of_means(const Rows &others, double multiplier) {
    const size_t k = n_parents_;
    const auto each_aimed_at = [&](int variable, auto change) {
        for (int64_t at = model_.aimed_start[variable]; at < model_.aimed_start[variable + 1]; at++)
            change(model_.aimed[at]);
    };
    for (size_t a = 0; a <= k; a++) {
        mean_rows_[a] = model_.means + columns_[a] * model_.stride;
        const float rate = a < k ? model_.child_rate : model_.target_rate;
        each_aimed_at(columns_[a], [&](int32_t c) { rates_[c] = std::max(rate, model_.rates[c]); });
    }
    const double precision = (others.degrees + 1) * readings_.inverse_residuals[ABCD_OTHER_ROWS];
    const abcd_shift_family family = {int32_t(k),           model_.n_conditions,  mean_rows_.data(),
                                      single_lower_.data(), float(precision),     model_.errors,
                                      rates_.data(),        model_.restless_rates};
    abcd_shift_density densities[2];
    single_loops_.shift_densities(&family, scratch_.data(), densities);
    for (size_t a = 0; a <= k; a++)
        each_aimed_at(columns_[a], [&](int32_t c) { rates_[c] = model_.rates[c]; });

    const double share = model_.restless_share;
    Wide mixed = {(1 - share) * densities[0].mantissa, densities[0].exponent};
    mixed += {share * densities[1].mantissa, densities[1].exponent};
    return std::log(multiplier * mixed.mantissa) + double(mixed.exponent) * ln_2 +
           double(model_.n_conditions) / 2 * (others.log_scale - readings_.log_residuals[ABCD_OTHER_ROWS]);
}

// A target's own rows keep its equation, are cut from its parents, or have a regression of their own.
double SoftScore::score(int child, const int32_t *parents, int n_parents) {
    make_room((n_parents_ = size_t(n_parents)) + 1);
    for (int a = 0; a < n_parents; a++) columns_[a] = parents[a];
    columns_[n_parents] = child;
    const Child &rows = children_[child];
    const double *own_entries = rows.own_width > widest_uncached ? cached_own_entries(child) : nullptr;
    const abcd_family_rows family = {n_parents,       model_.p,       columns_.data(), model_.scatter,
                                     rows.own_factor, rows.own_width, own_entries,     Bge::ridge};
    double_loops_.factor_readings(&family, lower_.data(), single_lower_.data(), &readings_);
    const auto scored = [&](Rows &which, int reading) {
        return which.score(n_parents_, readings_.log_determinants[reading], readings_.log_residuals[reading]);
    };
    const double kept = scored(all_, ABCD_ALL_ROWS);
    if (rows.own_width == 0) return kept + score_of_means(all_, 1);

    const double others = scored(*rows.others, ABCD_OTHER_ROWS);
    const double cut = rows.own->score(0, 0, readings_.log_residuals[ABCD_OWN_ROWS_CUT]);
    const double readings[] = {kept, others + cut, others + scored(*rows.own, ABCD_OWN_ROWS)};
    const double best = std::max({readings[0], readings[1], readings[2]});
    double sum = 0;
    for (double reading : readings)
        sum += reading == best ? 1 : reading < best - 40 ? 0 : std::exp(reading - best);
    return best + score_of_means(*rows.others, sum / 3);
}

int64_t SoftScore::work(int child, int n_parents) const {
    const int64_t size = n_parents + 1, width = children_[child].own_width;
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
            if (const int64_t next = f + 1; next < n_families)
                score.prefetch(child[next], parents + parent_start[next],
                               int(parent_start[next + 1] - parent_start[next]));
            const int n_parents = int(parent_start[f + 1] - parent_start[f]);
            scores[f] = score.score(child[f], parents + parent_start[f], n_parents);
            watch.worked(score.work(child[f], n_parents));
        }
    });
}
