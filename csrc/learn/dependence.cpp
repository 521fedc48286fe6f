#include "learn/dependence.hpp"

#include <numeric>

namespace abcd {

// Paulson's normal score for a ratio of mean squares with these degrees of freedom.
static double z_of_f(double f, double above, double below) {
    double a = 2 / (9 * above), b = 2 / (9 * below), root = std::cbrt(std::max(f, 0.0));
    return ((1 - b) * root - (1 - a)) / std::sqrt(b * root * root + a);
}

GaussianTests::GaussianTests(const abcd_igsp_problem &problem, const abcd_igsp_sample &sample,
                             uint8_t *dependent, Watch &watch)
    : sample_(sample),
      p_(problem.p),
      n_set_rows_(sample.starts[problem.n_interventions]),
      dependent_(dependent),
      watch_(watch),
      regression_(*sample.observed, watch),
      selection_(*sample.observed, regression_, watch),
      family_regression_(family_moments_, watch),
      set_rows_(problem.n_interventions) {
    for (int32_t intervention = 0; intervention < problem.n_interventions; intervention++) {
        SetRows &rows = set_rows_[intervention];
        rows.n = sample.starts[intervention + 1] - sample.starts[intervention];
        if (rows.n >= p_) rows.scatter.assign(size_t(p_) * p_, NAN);
        for (int32_t variable = 0; variable < p_; variable++) {
            const double *column = set_column(intervention, variable);
            rows.means.push_back(std::accumulate(column, column + rows.n, 0.0) / double(rows.n));
        }
        watch_.worked(rows.n * p_);
    }
}

double GaussianTests::dependence(int32_t v, int32_t u, const Nodes &given) {
    if (u >= p_) return change_excess(v, u - p_, given);
    Residuals left = regression_.residuals(v, given, u, v);
    return correlation_excess(left.ab * left.ab / (left.aa * left.bb), given.size());
}

// Fisher's z, less the value at which the test rejects.
double GaussianTests::correlation_excess(double squared_correlation, size_t n_given) const {
    double freedom = std::max(sample_.observed->n_rows - double(n_given) - 3, 0.0);
    double correlation = std::sqrt(std::min(squared_correlation, 1 - 1e-15));
    return std::sqrt(freedom) * std::atanh(correlation) - sample_.independence_z;
}

void GaussianTests::grow(int32_t v, Nodes candidates, Nodes &chosen) {
    selection_.start(v);
    while (selection_.scatters()[v] > selection_.floor(v)) {
        const double *scatters = selection_.scatters(), *products = selection_.products();
        int32_t best = -1;
        double most = 0;
        for (int32_t u : candidates)
            if (products[u] * products[u] > most * scatters[u] && scatters[u] > selection_.floor(u)) {
                most = products[u] * products[u] / scatters[u];
                best = u;
            }
        if (best < 0 || !(correlation_excess(most / scatters[v], chosen.size()) > 0)) return;
        erase(candidates, best);
        if (!can_fit(v, chosen, best)) continue;
        chosen.push_back(best);
        selection_.push(best);
    }
}

bool GaussianTests::can_fit(int32_t v, const Nodes &chosen, int32_t extra) {
    family_ = chosen;
    family_.push_back(extra);
    family_.push_back(v);
    return regression_.can_fit(v, family_, dependent_);
}

const double *GaussianTests::set_column(int32_t intervention, int32_t variable) const {
    return sample_.columns + variable * n_set_rows_ + sample_.starts[intervention];
}

double GaussianTests::set_scatter(int32_t intervention, int32_t a, int32_t b) {
    SetRows &rows = set_rows_[intervention];
    double unkept = NAN, &sum = rows.scatter.empty() ? unkept : rows.scatter[size_t(a) * p_ + b];
    if (!std::isnan(sum)) return sum;
    const double *first = set_column(intervention, a), *second = set_column(intervention, b);
    double total = 0;
    for (int64_t i = 0; i < rows.n; i++) total += (first[i] - rows.means[a]) * (second[i] - rows.means[b]);
    watch_.worked(rows.n);
    return sum = total;
}

void GaussianTests::gather_scatters(int32_t intervention) {
    const size_t k = family_.size();
    const SetRows &rows = set_rows_[intervention];
    const double n = double(rows.n), n_observed = sample_.observed->n_rows, n_pooled = n_observed + n;
    auto gap = [&](int32_t a) { return rows.means[a] - sample_.observed->views[0].mean[a]; };
    scatters_.resize(N_VIEWS * k * k);
    double *observed = &scatters_[0], *set = observed + k * k, *pooled = set + k * k;
    // A regression reads the upper triangle only, as long as it takes the columns in order.
    for (size_t i = 0; i < k; i++)
        for (size_t j = 0, at = i; j <= i; j++, at += k) {
            int32_t a = family_[i], b = family_[j];
            observed[at] = abcd_scatter(sample_.observed, 0, a, b);
            set[at] = set_scatter(intervention, a, b);
            pooled[at] = observed[at] + set[at] + n_observed * n / n_pooled * gap(a) * gap(b);
        }
    family_regression_.forget();
    family_moments_.p = int32_t(k);
    diagonals_.resize(N_VIEWS * k);
    const double n_rows[N_VIEWS] = {n_observed, n, n_pooled};
    for (size_t view = 0; view < N_VIEWS; view++) {
        views_[view].n_rows = n_rows[view];
        views_[view].scatter = &scatters_[view * k * k];
        views_[view].diagonal = &diagonals_[view * k];
        for (size_t i = 0; i < k; i++) diagonals_[view * k + i] = views_[view].scatter[i * (k + 1)];
    }
}

// Chow's test of equal coefficients, and an F test of equal noise. With too few rows for a regression of
// their own, the first becomes his test of prediction, and the second is left out.
double GaussianTests::change_excess(int32_t v, int32_t intervention, const Nodes &given) {
    family_ = given;
    family_.push_back(v);
    gather_scatters(intervention);
    places_.resize(given.size());
    std::iota(places_.begin(), places_.end(), 0);
    double left[N_VIEWS], freedom[N_VIEWS];
    for (int32_t view = 0, child = int32_t(given.size()); view < N_VIEWS; view++) {
        Residuals residuals = family_regression_.residuals(view, places_, child, child);
        freedom[view] = std::max(views_[view].n_rows - 1 - residuals.rank, 0.0);
        left[view] = freedom[view] > 0 ? residuals.aa : 0;
    }
    double apart = left[OBSERVED] + left[SET], below = freedom[OBSERVED] + freedom[SET];
    double above = std::max(freedom[POOLED] - below, 1.0);
    double z = z_of_f((left[POOLED] - apart) / above / (apart / below), above, below);
    if (freedom[SET] > 0) {
        double ratio = left[SET] / freedom[SET] / (left[OBSERVED] / freedom[OBSERVED]);
        z = std::max(z, std::abs(z_of_f(ratio, freedom[SET], freedom[OBSERVED])));
    }
    return z - sample_.invariance_z;
}

} // namespace abcd
