#include "table/number.h"

#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No double needs more than 768 significant digits to be rounded correctly. */
enum { MOST_DIGITS = 800, EXACT_DIGITS = 19, LONGEST_GROUPED = 96 };

static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

static size_t prefix(const char *at, const char *end, const char *word) {
    size_t size = strlen(word);
    return (size_t)(end - at) >= size && memcmp(at, word, size) == 0 ? size : 0;
}

/* mantissa x 10^exponent, where one multiplication or division of exact numbers rounds it correctly. */
static bool scale_exactly(uint64_t mantissa, int64_t exponent, double *value) {
    int64_t power = exponent < 0 ? -exponent : exponent;
    if (FLT_EVAL_METHOD == 0 && power <= 22 && mantissa <= UINT64_C(1) << 53) {
        *value = exponent < 0 ? (double)mantissa / POWERS[power] : (double)mantissa * POWERS[power];
        return true;
    }
#if LDBL_MANT_DIG == 64 || LDBL_MANT_DIG == 113
    if (power <= 27) {
        long double scale = power <= 22 ? POWERS[power] : (long double)POWERS[22] * POWERS[power - 22];
        long double wide = exponent < 0 ? mantissa / scale : mantissa * scale;
        *value = (double)wide;
        /* Rounding twice errs only if the first result lies just halfway between two doubles. */
        long double mirrored = wide + (wide - *value);
        return mirrored == wide || (double)mirrored != mirrored;
    }
#endif
    return false;
}

/* The digits go to strtod without their mark, which it would read by the locale. */
static double scale_slowly(const char *at, const char *end, int64_t exponent) {
    char digits[MOST_DIGITS + 32] = "0";
    size_t size = 1;
    for (; at < end; at++) {
        if (!is_digit(*at) || (size == 1 && *at == '0')) continue;
        if (size < MOST_DIGITS) {
            digits[size++] = *at;
        } else {
            exponent++;
            if (*at != '0') digits[size - 1] = '1';
        }
    }
    snprintf(digits + size, sizeof digits - size, "e%lld", (long long)exponent);
    return strtod(digits, NULL);
}

static const char *read_digits(const char *at, const char *end, uint64_t *mantissa) {
    uint64_t sum = *mantissa;
    for (; at < end && is_digit(*at); at++) sum = 10 * sum + (uint64_t)(*at - '0');
    *mantissa = sum;
    return at;
}

static const char *read_sign(const char *at, const char *end, bool *negative) {
    if (at < end && *at == '\xe2' && prefix(at, end, "\xe2\x88\x92")) { /* the typographic minus */
        *negative = true;
        return at + 3;
    }
    *negative = at < end && *at == '-';
    return at + (*negative | (at < end && *at == '+'));
}

static number_form ungrouped(const char *start, const char *end, char decimal, double *value) {
    uint64_t mantissa = 0;
    const char *at = read_digits(start, end, &mantissa);
    int64_t n_whole = at - start, n_fraction = 0, exponent = 0;
    char mark = 0;
    if (at < end && (decimal ? *at == decimal : *at == '.' || *at == ',')) {
        mark = *at;
        at = read_digits(at + 1, end, &mantissa);
        n_fraction = at - start - n_whole - 1;
    }
    if (n_whole + n_fraction == 0 || (mark == ',' && n_fraction == 0)) return FORM_NONE;
    const char *digits_end = at;
    if (at < end) {
        bool negative;
        if (*at != 'e' && *at != 'E') return FORM_NONE;
        at = read_sign(at + 1, end, &negative);
        if (at == end) return FORM_NONE;
        for (; at < end; at++) {
            if (!is_digit(*at)) return FORM_NONE;
            if (exponent < INT64_C(1) << 50) exponent = 10 * exponent + (*at - '0');
        }
        if (negative) exponent = -exponent;
    }
    int64_t n_significant = n_whole + n_fraction;
    for (at = start; n_significant > EXACT_DIGITS && (*at == '0' || *at == mark); at++)
        n_significant -= *at == '0';
    if (n_significant > EXACT_DIGITS || !scale_exactly(mantissa, exponent - n_fraction, value))
        *value = scale_slowly(start, digits_end, exponent - n_fraction);
    if (!mark) return FORM_UNMARKED;
    if (n_fraction == 3 && n_whole >= 1 && n_whole <= 3 && *start != '0' && digits_end == end)
        return mark == '.' ? FORM_POINT_OR_GROUP : FORM_COMMA_OR_GROUP;
    return mark == '.' ? FORM_POINT : FORM_COMMA;
}

static number_form grouped(const char *at, const char *end, char decimal, double *value) {
    static const char *const MARKS[] = {",", ".", " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"};
    char bare[LONGEST_GROUPED];
    size_t size = 0, step;
    if (at == end || end - at > LONGEST_GROUPED || *at == '0') return FORM_NONE;
    while (at < end && is_digit(*at)) bare[size++] = *at++;
    const char *mark = NULL;
    for (size_t k = 0; k < sizeof MARKS / sizeof *MARKS; k++)
        if (prefix(at, end, MARKS[k])) mark = MARKS[k];
    if (size < 1 || size > 3 || !mark || *mark == decimal) return FORM_NONE;
    while ((step = prefix(at, end, mark))) {
        size_t before = size;
        for (at += step; at < end && is_digit(*at); at++) bare[size++] = *at;
        if (size != before + 3) return FORM_NONE;
    }
    while (at < end) bare[size++] = *at++;
    number_form form = ungrouped(bare, bare + size, decimal, value);
    if (form == FORM_NONE) return form;
    return *mark == '.' ? FORM_GROUPED_BY_POINT : *mark == ',' ? FORM_GROUPED_BY_COMMA : form;
}

number_form table_number(const char *text, size_t size, char decimal, double *value) {
    static const double SIGNS[] = {1, -1};
    bool negative;
    const char *end = text + size, *start = read_sign(text, end, &negative);
    number_form form = ungrouped(start, end, decimal, value);
    if (form == FORM_NONE) form = grouped(start, end, decimal, value);
    if (form != FORM_NONE) *value *= SIGNS[negative];
    return form;
}
