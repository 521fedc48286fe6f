#include "posterior/bge.hpp"

#include <math.h>

#include <cstring>

#include "model/cholesky.h"

namespace abcd::posterior {
namespace {

// Within 0.03 of ln(x): a float's bits interpolate its binary logarithm linearly.
float rough_log(float x) {
    int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return float(bits) * (0.69314718f / (1 << 23)) - 88.0f;
}

} // namespace

void Bge::extend_constants(int child, int n_parents) {
    const double n = n_rows(child), log_pi = 1.1447298858494002;
    std::vector<double> &known = constants_[child];
    int sign; // plain lgamma writes its sign to a global
    for (int k = int(known.size()); k <= n_parents; k++) {
        const double a = k + 3;
        known.push_back(lgamma_r((a + n) / 2, &sign) - lgamma_r(a / 2, &sign) - n / 2 * log_pi -
                        std::log1p(n) / 2 + (a + k) / 2 * std::log(ridge));
    }
}

// Regress R's `columns_` on the first `n_given` of them. Returns the log determinant of those.
double Bge::factor(int child, size_t n_given) {
    const size_t size = columns_.size();
    if (inverse_pivots_.size() < size) inverse_pivots_.resize(size), lower_.resize(abcd_triangle(size));
    for (size_t a = 0, at = 0; a < size; a++)
        for (size_t b = 0; b <= a; b++) lower_[at++] = entry(child, columns_[b], columns_[a]);

    double log_determinant = 0, product = 1; // pivots are multiplied up, to take few logarithms
    for (size_t a = 0; a < size; a++) {
        const double pivot = bounded(abcd_cholesky_row(lower_.data(), inverse_pivots_.data(), a, n_given));
        if (a >= n_given) continue;
        inverse_pivots_[a] = 1 / pivot;
        product *= pivot;
        if (product > 1e150 || product < 1e-150) log_determinant += std::log(product), product = 1;
    }
    return log_determinant + std::log(product);
}

double Bge::score(int child, const int32_t *parents, int n_parents) {
    columns_.assign(parents, parents + n_parents);
    columns_.push_back(child);
    const double log_determinant = factor(child, n_parents);
    return score(child, n_parents, log_determinant, lower_[abcd_triangle(n_parents + 1) - 1]);
}

int64_t Bge::work(int child, int n_parents) const {
    const int64_t size = n_parents + 1;
    return 80 + size * size * (40 + size + 4 * moments_.views[child].n_removed) / 8;
}

// Walks the sets of candidates. Each takes only later ones, so most have very few columns left to carry.
struct Bge::Subsets {
    Bge &bge;
    int child, most_parents;
    size_t n_candidates; // the child's column follows theirs
    double *by_set;

    void extend(Set set, size_t first, int n_parents, double log_determinant) {
        if (n_parents++ >= most_parents) return;
        ForwardSelection &selection = bge.selection_;
        const size_t size = n_candidates + 1, depth = selection.n_parents();
        for (size_t taken = first; taken < n_candidates; taken++) {
            const double pivot = bounded(selection.scatters()[taken]), inverse = 1 / pivot;
            const double *products = selection.products(), grown = log_determinant + std::log(pivot);
            const double residual = products[n_candidates] - products[taken] * products[taken] * inverse;
            by_set[set | only(taken)] = bge.score(child, n_parents, grown, residual);
            if (taken + 1 == n_candidates) break;
            double *row = selection.next_row();
            for (size_t a = taken + 1; a < size; a++) row[a] = bge.complement_[taken * size + a];
            selection.push(taken, inverse, taken + 1);
            extend(set | only(taken), taken + 1, n_parents, grown);
            selection.keep(depth);
        }
    }
};

int64_t Bge::score_subsets(int child, const Variables &fixed, const Variables &candidates, int most_parents,
                           double *by_set) {
    const size_t n_fixed = fixed.size(), n = candidates.size(), size = n + 1;
    columns_ = fixed;
    columns_.insert(columns_.end(), candidates.begin(), candidates.end());
    columns_.push_back(child);
    const double log_determinant = factor(child, n_fixed);
    complement_.resize(size * size);
    selection_.start(size, n);
    for (size_t a = 0; a < size; a++) {
        const double *row = &lower_[abcd_triangle(n_fixed + a) + n_fixed];
        for (size_t b = 0; b <= a; b++) complement_[b * size + a] = row[b];
        selection_.scatters()[a] = row[a];
    }
    for (size_t a = 0; a < size; a++) selection_.products()[a] = complement_[a * size + n];
    std::fill_n(by_set, size_t(1) << n, -INFINITY);
    by_set[0] = score(child, int(n_fixed), log_determinant, complement_.back());
    Subsets{*this, child, most_parents, n, by_set}.extend(0, 0, int(n_fixed), log_determinant);
    return work(child, int(n_fixed + n)) + (int64_t(50) << n);
}

void Bge::read_row(int child, int variable, double *row) const {
    const double *scatter = abcd_scatter_row(&moments_, child, variable, row);
    const double *mean = moments_.views[child].mean, scale = mean_weight(child) * mean[variable];
    for (int u = 0, p = moments_.p; u < p; u++) row[u] = scatter[u] + scale * mean[u];
    row[variable] += ridge;
}

// -ln(1 - x) is taken as x / (1 - x / 2), which is close for all but the strongest candidates.
int64_t Bge::estimate_gains(int child, const Variables &parents, float *gains) {
    const abcd_view &view = moments_.views[child];
    const int p = moments_.p, k = int(parents.size());
    selection_.start(p, child);
    double *diagonal = selection_.scatters();
    const double weight = mean_weight(child);
    for (int u = 0; u < p; u++) diagonal[u] = view.diagonal[u] + weight * view.mean[u] * view.mean[u] + ridge;
    read_row(child, child, selection_.products());
    for (int parent : parents) {
        read_row(child, parent, selection_.next_row());
        selection_.push(parent, 1 / bounded(selection_.scatters()[parent]));
    }
    const double *scatters = selection_.scatters(), *products = selection_.products();
    const double left = bounded(products[child]), inverse = 1 / left;
    const float base = float(constant(child, k + 1) - constant(child, k) - std::log(left) / 2);
    const float power = float(residual_power(child, k + 1));
    for (int u = 0; u < p; u++) {
        const float pivot = float(scatters[u]), explained = float(products[u] * products[u] * inverse);
        gains[u] = base - rough_log(pivot) / 2 + power * explained / (pivot - explained / 2);
    }
    return 300 + int64_t(p) * (6 + (k + 1) * (k + 6 + view.n_removed)) / 3;
}

} // namespace abcd::posterior
