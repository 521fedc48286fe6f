#include "posterior/dag_sum.hpp"

#include "runtime/status.hpp"

namespace abcd::posterior {
namespace {

// Terms this many binary places below the largest are lost in its rounding. More roots mean less weight,
// so with much data few of the 3^k terms are ever visited.
constexpr int kept_places = 60;

// Rounding alone can lead a draw into a layer of no weight, less than once in a million draws.
constexpr int most_tries = 100, no_draw_status = 3;

} // namespace

void DagSum::start(int n_members) {
    all_ = only(n_members) - 1;
    totals_.resize(size_t(all_) + 1);
    totals_[0] = Wide::one();
}

int DagSum::likely_roots(Set unplaced, int *roots, Wide *factors, int64_t &unit) const {
    int64_t exponents[ABCD_MOST_EXACT_VARIABLES];
    int count = 0, kept = 0;
    unit = Wide{}.exponent / 2;
    for (Set left = unplaced; left; left &= left - 1, count++) {
        const int root = roots[count] = first_of(left);
        factors[count] = parent_sets[root].within(all_ ^ unplaced);
        exponents[count] = factors[count].exponent + totals_[unplaced ^ only(root)].exponent;
        unit = std::max(unit, exponents[count]);
    }
    for (int i = 0; i < count; i++) {
        roots[kept] = roots[i], factors[kept] = factors[i];
        kept += exponents[i] >= unit - kept_places;
    }
    return kept;
}

int64_t DagSum::add_up(Set begin, Set end, Scratch &scratch) {
    int roots[ABCD_MOST_EXACT_VARIABLES];
    Wide factors[ABCD_MOST_EXACT_VARIABLES];
    const double negligible = power_of_two(-kept_places);
    int64_t n_added = 0;
    for (Set unplaced = std::max<Set>(begin, 1); unplaced < end; unplaced++) {
        int64_t unit;
        const int n_roots = likely_roots(unplaced, roots, factors, unit);
        if (scratch.terms.size() < only(n_roots)) scratch.terms.resize(only(n_roots));
        Term *terms = scratch.terms.data();
        terms[0] = {{-1, 0}, 0, 0}; // the mantissa carries the alternating sign
        size_t n_terms = 1;
        double total = 0;
        for (int i = 0; i < n_roots; i++) {
            const Wide factor = {-factors[i].mantissa, factors[i].exponent};
            const Set root = only(roots[i]);
            for (size_t t = 0, n_before = n_terms; t < n_before; t++) {
                const Wide product = terms[t].product * factor;
                const Set joined = terms[t].roots | root;
                const double weight = (product * totals_[unplaced ^ joined]).in_units_of(unit);
                total += weight;
                terms[n_terms] = {product, weight, joined};
                n_terms += std::abs(weight) >= negligible;
            }
        }
        totals_[unplaced] = Wide{total, unit}.normalized();
        n_added += int64_t(n_terms);
    }
    return n_added;
}

Set DagSum::draw_layer(Set unplaced, Set last, Random &random, Scratch &scratch) const {
    int roots[ABCD_MOST_EXACT_VARIABLES];
    Wide factors[ABCD_MOST_EXACT_VARIABLES];
    int64_t unit;
    const int n_roots = likely_roots(unplaced, roots, factors, unit);
    const size_t n_sets = only(n_roots);
    if (scratch.terms.size() < n_sets) scratch.terms.resize(n_sets);
    if (scratch.weights.size() < n_sets) scratch.weights.resize(n_sets);
    Term *terms = scratch.terms.data();
    double *weights = scratch.weights.data();

    // Here a term's `weight` is the chance that each of its roots has a parent in the last layer.
    terms[0] = {Wide::one(), 1, 0};
    weights[0] = 0;
    for (int i = 0; i < n_roots; i++) {
        const double share = parent_sets[roots[i]].share_needing(all_ ^ unplaced, last);
        for (size_t t = 0; t < only(i); t++) {
            const Term term = {terms[t].product * factors[i], terms[t].weight * share,
                               terms[t].roots | only(roots[i])};
            terms[t + only(i)] = term;
            weights[t + only(i)] = (term.product * totals_[unplaced ^ term.roots]).in_units_of(unit);
        }
    }
    // From "at least these roots" to "exactly these".
    for (size_t step = 1; step < n_sets; step *= 2)
        for (size_t start = 0; start < n_sets; start += 2 * step)
            for (size_t set = start; set < start + step; set++) weights[set] -= weights[set + step];
    weights[0] = 0;
    for (size_t set = 1; set < n_sets; set++) weights[set] = std::max(0.0, weights[set]) * terms[set].weight;
    const int picked = random.pick(weights, n_sets);
    return picked < 0 ? 0 : terms[picked].roots;
}

bool DagSum::try_draw(Random &random, Set *chosen, Scratch &scratch) const {
    for (Set unplaced = all_, last = 0; unplaced;) {
        const Set layer = draw_layer(unplaced, last, random, scratch);
        if (!layer) return false;
        for (Set left = layer; left; left &= left - 1)
            if (!parent_sets[first_of(left)].draw(all_ ^ unplaced, last, random, chosen[first_of(left)]))
                return false;
        unplaced ^= last = layer;
    }
    return true;
}

void DagSum::draw(Random &random, Set *chosen, Scratch &scratch) const {
    for (int tries = 0; tries < most_tries; tries++)
        if (try_draw(random, chosen, scratch)) return;
    throw Failure{no_draw_status};
}

} // namespace abcd::posterior
