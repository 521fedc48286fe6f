#pragma once

#include <cmath>
#include <cstddef>

#include "runtime/random.h"

namespace abcd::posterior {

class Random {
   public:
    explicit Random(uint64_t seed) : state_(seed) {}

    // Uniform on (0, 1), so that its logarithm and its complement's are finite.
    double unit() { return (double(int64_t(abcd_random_bits(&state_) >> 12)) + 0.5) * 0x1p-52; }

    int below(size_t count) { return int(unit() * double(int64_t(count))); }

    bool accepts(double log_ratio) {
        return log_ratio >= 0 || (log_ratio > -40 && unit() < std::exp(log_ratio));
    }

    // An index in proportion to non-negative weights; -1 if none is positive.
    int pick(const double *weights, size_t count) {
        double total = 0;
        for (size_t i = 0; i < count; i++) total += weights[i];
        double left = unit() * total;
        int picked = -1;
        for (size_t i = 0; i < count && left >= 0; i++)
            if (weights[i] > 0) picked = int(i), left -= weights[i];
        return picked;
    }

   private:
    uint64_t state_;
};

} // namespace abcd::posterior
