// What one parent more would add to a BGe score, for every variable at once and without logarithms.
#pragma once

#include <cstdint>
#include <cstring>

#include "model/forward_selection.hpp"

namespace abcd::posterior {

// Within 0.03 of ln(x): a float's bits interpolate its binary logarithm linearly.
inline float rough_log(float x) {
    int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return float(bits) * (0.69314718f / (1 << 23)) - 88.0f;
}

// `growth` is the change in the score's constant, and `residual` what the parents leave of the child.
// -ln(1 - x) is taken as x / (1 - x / 2), which is close for all but the strongest candidates.
inline void rough_gains(ForwardSelection &selection, int p, double growth, double residual, double power,
                        float *gains) {
    const double *scatters = selection.scatters(), *products = selection.products(), inverse = 1 / residual;
    const float base = float(growth - std::log(residual) / 2), weight = float(power);
    for (int u = 0; u < p; u++) {
        const float pivot = float(scatters[u]), explained = float(products[u] * products[u] * inverse);
        gains[u] = base - rough_log(pivot) / 2 + weight * explained / (pivot - explained / 2);
    }
}

} // namespace abcd::posterior
