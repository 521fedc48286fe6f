#include "posterior/bge.hpp"

#include <math.h>

namespace abcd::posterior {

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

double Bge::condition(int child, const std::vector<int32_t> &variables, int n_given,
                      std::vector<double> &matrix) const {
    const size_t size = variables.size();
    if (matrix.size() < size * (size + 1)) matrix.resize(size * (size + 1));
    double *column = &matrix[size * size];
    for (size_t a = 0; a < size; a++)
        for (size_t b = 0; b <= a; b++) matrix[a * size + b] = entry(child, variables[a], variables[b]);

    double log_determinant = 0, product = 1; // pivots are multiplied up, to take few logarithms
    for (size_t given = 0; given < size_t(n_given); given++) {
        const double pivot = bounded(matrix[given * size + given]), inverse = 1 / pivot;
        product *= pivot;
        if (product > 1e150 || product < 1e-150) log_determinant += std::log(product), product = 1;
        for (size_t a = given + 1; a < size; a++) {
            double *row = &matrix[a * size];
            column[a] = row[given];
            const double slope = row[given] * inverse;
            for (size_t b = given + 1; b <= a; b++) row[b] -= slope * column[b];
        }
    }
    return log_determinant + std::log(product);
}

double Bge::score(int child, const int32_t *parents, int n_parents) {
    variables_.assign(parents, parents + n_parents);
    variables_.push_back(child);
    const double log_determinant = condition(child, variables_, n_parents, matrix_);
    return score(child, n_parents, log_determinant, matrix_[variables_.size() * variables_.size() - 1]);
}

} // namespace abcd::posterior
