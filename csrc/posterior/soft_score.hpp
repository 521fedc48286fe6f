// The score of a family under soft interventions. Slopes come from the scatter within conditions, and each
// condition's mean then either follows from the parents' means or is shifted.
#pragma once

#include <functional>
#include <map>
#include <utility>

#include "model/forward_selection.hpp"
#include "posterior/family_score.hpp"
#include "posterior/soft_model.h"

extern "C" {
#include "vector/loops.h"
}

namespace abcd::posterior {

class SoftScore final : public FamilyScore {
   public:
    SoftScore(const abcd_job *job, const abcd_soft_model &model);

    double score(int child, const int32_t *parents, int n_parents) override;
    int64_t work(int child, int n_parents) const override;
    int64_t score_subsets(int child, const Variables &fixed, const Variables &candidates, int most_parents,
                          double *by_set) override;
    int64_t estimate_gains(int child, const Variables &parents, float *gains) override;
    // Ask for the memory that a later `score` will read.
    void prefetch(int child, const int32_t *parents, int n_parents) const;

   private:
    // BGe without its terms for the mean, on some of the rows.
    struct Rows {
        explicit Rows(double degrees) : degrees(degrees), log_scale(std::log((degrees + 1) / (2 * M_PI))) {}

        double degrees, log_scale;
        std::vector<double> constants; // by the number of parents

        double score(size_t n_parents, double log_determinant, double log_residual);
    };

    struct Child {
        Rows *others, *own;
        const double *own_factor;
        ptrdiff_t own_width;
    };

    struct OwnEntry {
        uint64_t key;
        double value;
    };

    Rows &rows_of(double degrees) { return rows_by_degrees_.try_emplace(degrees, degrees).first->second; }
    void make_room(size_t size);
    const double *cached_own_entries(int child);
    double score_of_means(const Rows &others, double multiplier);

    void select(int child, const Variables &parents);
    void find_surprises(int child, const Variables &parents, double precision);
    void add_still_gains(size_t n_parents, double precision, float *gains);
    int64_t score_best_targets(int child, const Variables &parents, float *gains);
    void add_savings(int32_t condition, size_t n_parents, double precision, float *gains);

    const abcd_soft_model &model_;
    const abcd_single_loops &single_loops_;
    const abcd_double_loops &double_loops_;
    std::map<double, Rows> rows_by_degrees_;
    Rows &all_;
    std::vector<Child> children_;
    std::vector<OwnEntry> own_cache_;

    // The family in hand, with the child last.
    size_t n_parents_ = 0;
    abcd_readings readings_{};
    Variables columns_;
    std::vector<double> own_entries_, lower_;
    std::vector<float> rates_, single_lower_, scratch_;
    std::vector<const float *> mean_rows_;

    // For the estimates of gains.
    ForwardSelection selection_;
    std::vector<double> diagonal_;
    std::vector<Variables> targets_of_;       // by condition
    std::vector<float> whitened_;             // (parents + 1, conditions): the last row is residuals
    std::vector<float> pulls_;                // by condition: a still residual over its variance, or else 0
    std::vector<float> slopes_, unexplained_; // by variable
    std::vector<std::pair<float, int32_t>> surprises_, ranked_; // conditions and targets, after their sizes
};

} // namespace abcd::posterior
