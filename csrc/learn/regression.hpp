// Least squares on scatter matrices, as the structure searches need it.
#ifndef ABCD_REGRESSION_HPP
#define ABCD_REGRESSION_HPP

#include <cmath>

#include "graph/dag_class.hpp"
#include "model/cholesky.h"
#include "model/forward_selection.hpp"
#include "model/moments.h"
#include "runtime/status.hpp"

namespace abcd {

// What is left of two variables a and b, once others are regressed out.
struct Residuals {
    double aa, ab, bb;
    int32_t rank; // of those others
};

// Regressions on a few columns of one view. A view is named by the child that it belongs to.
class Regression {
   public:
    Regression(const abcd_moments &moments, Watch &watch) : moments_(moments), watch_(watch) {}

    double n_rows(int32_t view) const { return moments_.views[view].n_rows; }

    // The least residual scatter that counts as real. It is stricter than the fit's, so that rounding cannot
    // make the two disagree. Columns are standardised, so one far below `n_rows` is flat in this view.
    double floor(int32_t view, double scatter) const {
        return 10 * ABCD_DEPENDENT_SHARE * std::max(scatter, n_rows(view));
    }

    // Members of `given` that depend on earlier ones are passed over. aa and bb are at least their floors.
    Residuals residuals(int32_t view, const Nodes &given, int32_t a, int32_t b);
    double residual_scatter(int32_t child, const Nodes &parents);

    // The intercept takes one row, and the noise needs one.
    bool has_room(int32_t view, size_t n_parents) const { return double(n_parents + 2) <= n_rows(view); }

    // With few rows to spare, a search finds exact fits by chance.
    bool dependence_is_real(int32_t view, size_t n_parents) const {
        return 3 * double(n_parents + 1) <= n_rows(view);
    }

    // Whether a family has room, and each of its columns keeps real scatter given all the others. That holds
    // for every order and subset alike, so it carries over from one DAG to its whole class. Sets the entries
    // of `dependent` for columns that really depend on one another.
    bool can_fit(int32_t view, const Nodes &family, uint8_t *dependent);

    // To be called when the moments have changed.
    void forget() { pivots_.clear(); }

   private:
    void factor(int32_t view, size_t n_pivots);
    double *lower(size_t row) { return &lower_[abcd_triangle(row)]; }

    const abcd_moments &moments_;
    Watch &watch_;
    int32_t last_view_ = 0;
    Nodes columns_, pivots_, culprits_;
    std::vector<double> lower_, floors_, inverse_pivots_, work_;
};

// Forward selection among all the variables of a child's view.
class Stepwise {
   public:
    Stepwise(const abcd_moments &moments, const Regression &regression, Watch &watch)
        : moments_(moments), regression_(regression), watch_(watch), p_(moments.p) {}

    void start(int32_t child);
    void push(int32_t parent);
    void keep(size_t n_parents) { selection_.keep(n_parents); }

    const double *scatters() { return selection_.scatters(); }
    const double *products() { return selection_.products(); }
    double floor(int32_t variable) const {
        return regression_.floor(child_, moments_.views[child_].diagonal[variable]);
    }

   private:
    void read_row(int32_t variable, double *row) const;

    const abcd_moments &moments_;
    const Regression &regression_;
    Watch &watch_;
    size_t p_;
    int32_t child_ = 0;
    ForwardSelection selection_;
};

} // namespace abcd
#endif
