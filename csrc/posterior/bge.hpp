// The interventional BGe score of a family (Kuipers and Moffa), on standardised columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/moments.h"

namespace abcd::posterior {

// Holds scratch space, so each thread needs its own.
class Bge {
   public:
    static constexpr double ridge = 0.5;

    explicit Bge(const abcd_moments &moments) : moments_(moments), constants_(moments.p) {}

    // Every pivot of R is at least the ridge. Only rounding or overflow takes one out of these bounds.
    static double bounded(double pivot) { return std::min(1e150, std::max(ridge, pivot)); }

    double n_rows(int child) const { return moments_.views[child].n_rows; }

    // The weight of m m' in R = ridge I + S + n / (n + 1) m m'.
    double mean_weight(int child) const { return n_rows(child) / (n_rows(child) + 1); }

    // R[a, b] over the rows in which `child` was not set.
    double entry(int child, int a, int b) const {
        const double *mean = moments_.views[child].mean;
        return abcd_scatter(&moments_, child, a, b) + mean_weight(child) * mean[a] * mean[b] +
               (a == b ? ridge : 0);
    }

    // The part of the score that depends on the counts of rows and parents alone.
    double constant(int child, int n_parents) {
        if (size_t(n_parents) >= constants_[child].size()) extend_constants(child, n_parents);
        return constants_[child][n_parents];
    }

    double residual_power(int child, int n_parents) const { return (n_parents + 3 + n_rows(child)) / 2; }

    double score(int child, int n_parents, double log_determinant, double residual) {
        return constant(child, n_parents) - log_determinant / 2 -
               residual_power(child, n_parents) * std::log(bounded(residual));
    }

    double score(int child, const int32_t *parents, int n_parents);

    // Fill the lower triangle of `matrix` with R over `variables`, and eliminate the first `n_given`:
    // the rest becomes their Schur complement. Returns the log determinant of the eliminated corner.
    double condition(int child, const std::vector<int32_t> &variables, int n_given,
                     std::vector<double> &matrix) const;

   private:
    void extend_constants(int child, int n_parents);

    const abcd_moments &moments_;
    std::vector<std::vector<double>> constants_;
    std::vector<int32_t> variables_;
    std::vector<double> matrix_;
};

} // namespace abcd::posterior
