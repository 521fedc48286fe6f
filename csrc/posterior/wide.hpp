// Non-negative numbers with a double's precision and no limit on range. Weights of DAGs lie thousands
// of nats apart, and their logarithms would be too slow to add and too coarse to subtract.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace abcd::posterior {

constexpr double ln_2 = 0.6931471805599453;

inline uint64_t bits_of(double value) {
    uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

// Flushed to zero long before the subnormals, which are slow.
inline double power_of_two(int64_t exponent) {
    const uint64_t bits = exponent < -500 ? 0 : uint64_t(std::min<int64_t>(exponent, 500) + 1023) << 52;
    double value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

// mantissa x 2^exponent. Sums and products let the mantissa grow, until `normalized` is called.
struct Wide {
    double mantissa = 0;
    int64_t exponent = -(int64_t(1) << 56);

    static Wide one() { return {1, 0}; }

    static Wide from_log(double log_value) {
        const double binary = std::min(1e15, std::max(-1e15, log_value / ln_2));
        const int64_t whole = int64_t(binary) - (binary < 0);
        return {std::exp2(binary - double(whole)), whole};
    }

    Wide normalized() const {
        if (!(mantissa > 0)) return {};
        const int64_t shift = int64_t(bits_of(mantissa) >> 52) - 1023;
        return {mantissa * power_of_two(-shift), exponent + shift};
    }

    double in_units_of(int64_t unit_exponent) const {
        return mantissa * power_of_two(exponent - unit_exponent);
    }

    Wide operator*(Wide other) const { return {mantissa * other.mantissa, exponent + other.exponent}; }

    void operator+=(Wide other) {
        const int64_t larger = std::max(exponent, other.exponent);
        *this = {in_units_of(larger) + other.in_units_of(larger), larger};
    }
};

} // namespace abcd::posterior
