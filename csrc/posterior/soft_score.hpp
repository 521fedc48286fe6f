// The score of a family under soft interventions. Slopes come from the scatter within conditions, and each
// condition's mean then either follows from the parents' means or is shifted.
#pragma once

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

   private:
    // BGe without its terms for the mean, on some of the rows.
    struct Rows {
        double degrees;
        std::vector<double> constants; // by the number of parents

        double score(size_t n_parents, double log_determinant, double residual);
    };

    int64_t own_width(int child) const;
    void read_entries(int child);
    double score_of_entries(int child);
    double factor(Rows &rows, double pooled_share, double own_share);
    double score_of_means(double degrees);

    const abcd_soft_model &model_;
    const abcd_single_loops &loops_;
    Rows all_;
    std::vector<Rows> others_, own_; // by child

    // The family in hand, with the child last.
    Variables columns_;
    std::vector<double> pooled_entries_, own_entries_, lower_, inverse_pivots_;
    std::vector<float> rates_, single_lower_, scratch_;
    std::vector<const float *> mean_rows_;
};

} // namespace abcd::posterior
