// The tests of independence and invariance that guide IGSP.
#ifndef ABCD_DEPENDENCE_HPP
#define ABCD_DEPENDENCE_HPP

#include "learn/igsp.h"
#include "learn/regression.hpp"

namespace abcd {

class Tests {
   public:
    virtual ~Tests() = default;

    // Positive if v depends on u given those variables, and lower the less sign there is of it. u = p + k
    // asks whether intervention k changes the distribution of v given them.
    virtual double dependence(int32_t v, int32_t u, const Nodes &given) = 0;

    // Add `candidates` to the empty `chosen` until v depends on no other.
    virtual void grow(int32_t v, Nodes candidates, Nodes &chosen) = 0;
};

class GaussianTests : public Tests {
   public:
    GaussianTests(const abcd_igsp_problem &problem, const abcd_igsp_sample &sample, uint8_t *dependent,
                  Watch &watch);

    double dependence(int32_t v, int32_t u, const Nodes &given) override;
    void grow(int32_t v, Nodes candidates, Nodes &chosen) override;

   private:
    // One intervention's rows. Their scatter is filled in on demand, and kept if no larger than they are.
    struct SetRows {
        int64_t n;
        std::vector<double> means, scatter;
    };

    double correlation_excess(double squared_correlation, size_t n_given) const;
    double change_excess(int32_t v, int32_t intervention, const Nodes &given);
    const double *set_column(int32_t intervention, int32_t variable) const;
    double set_scatter(int32_t intervention, int32_t a, int32_t b);
    void gather_scatters(int32_t intervention);
    bool can_fit(int32_t v, const Nodes &chosen, int32_t extra);

    const abcd_igsp_sample &sample_;
    int32_t p_;
    int64_t n_set_rows_;
    uint8_t *dependent_;
    Watch &watch_;
    Regression regression_;
    Stepwise selection_;

    // One family's columns alone, in the observed rows, in one intervention's, and in both.
    enum { OBSERVED, SET, POOLED, N_VIEWS };
    abcd_view views_[N_VIEWS] = {};
    abcd_moments family_moments_ = {0, 0, views_, nullptr};
    Regression family_regression_;
    std::vector<SetRows> set_rows_;
    std::vector<double> scatters_, diagonals_;
    Nodes family_, places_;
};

} // namespace abcd
#endif
