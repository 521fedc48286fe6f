#include "posterior/menu.hpp"

namespace abcd::posterior {

// Walks the subsets of the candidates. Taking one is a rank-one update of the Schur complement over the
// later candidates and the child, which is tiny for most subsets.
struct Menu::Enumeration {
    Bge &bge;
    int child, most_parents, size; // `size` counts the candidates and the child
    const std::vector<Parent> &candidates;
    const double *log_odds;
    std::vector<Choice> &choices;

    void visit(double *matrix, int first, int n_parents, double log_determinant, double log_prior, Set needs,
               Set chosen) {
        const double score = bge.score(child, n_parents, log_determinant, matrix[size * size - 1]);
        choices.push_back({Wide::from_log(score + log_prior), needs, chosen});
        if (n_parents >= most_parents) return;
        double *next = matrix + size * size;
        for (int taken = first; taken < size - 1; taken++) {
            const double pivot = Bge::bounded(matrix[taken * size + taken]), inverse = 1 / pivot;
            for (int a = taken + 1; a < size; a++) {
                const double slope = matrix[a * size + taken] * inverse;
                for (int b = taken + 1; b <= a; b++)
                    next[a * size + b] = matrix[a * size + b] - slope * matrix[b * size + taken];
            }
            const Parent &parent = candidates[taken];
            visit(next, taken + 1, n_parents + 1, log_determinant + std::log(pivot),
                  log_prior + log_odds[parent.variable], needs | parent.needs, chosen | only(taken));
        }
    }
};

void Menu::fill(const Target &target, Bge &bge, int child, const std::vector<Parent> &fixed,
                const std::vector<Parent> &candidates) {
    std::vector<int32_t> variables;
    Set always_needed = 0, ever_needed = 0;
    for (const Parent &parent : fixed) variables.push_back(parent.variable), always_needed |= parent.needs;
    for (const Parent &parent : candidates) variables.push_back(parent.variable), ever_needed |= parent.needs;
    variables.push_back(child);
    ever_needed |= always_needed;

    const int n_fixed = int(fixed.size()), size = int(candidates.size()) + 1;
    std::vector<double> whole;
    const double log_determinant = bge.condition(child, variables, n_fixed, whole);
    matrices_.resize(size_t(size) * size * size);
    for (int a = 0; a < size; a++)
        std::copy_n(&whole[(n_fixed + a) * variables.size() + n_fixed], a + 1, &matrices_[a * size]);

    choices_.clear();
    choices_.reserve(size_t(1) << candidates.size());
    Enumeration{bge,     child, target.most_parents[child], size, candidates, target.log_odds_into(child),
                choices_}
        .visit(matrices_.data(), 0, n_fixed, log_determinant, 0, always_needed, 0);
    pack(ever_needed);
    sum_over_subsets(size_t(packed(ever_needed)) + 1);
}

void Menu::pack(Set needed) {
    Set next = 1;
    for (int part = 0; part < 3; part++) {
        packed_[part][0] = 0;
        for (int bit = 0; bit < 7; bit++) {
            const Set added = needed & only(7 * part + bit) ? next : 0;
            next += added;
            for (Set low = 0; low < only(bit); low++)
                packed_[part][low | only(bit)] = packed_[part][low] | added;
        }
    }
}

void Menu::sum_over_subsets(size_t n_sets) {
    within_.assign(n_sets, Wide{});
    for (const Choice &choice : choices_) within_[packed(choice.needs)] += choice.weight;
    for (size_t step = 1; step < n_sets; step *= 2)
        for (size_t start = 0; start < n_sets; start += 2 * step)
            for (size_t set = start; set < start + step; set++) within_[set + step] += within_[set];
    for (Wide &total : within_) total = total.normalized();

    // A choice far below the sum of its own subsets is below rounding wherever it is allowed.
    const auto negligible = [&](const Choice &choice) {
        return choice.weight.exponent < within(choice.needs).exponent - 70;
    };
    choices_.erase(std::remove_if(choices_.begin(), choices_.end(), negligible), choices_.end());
}

double Menu::share_needing(Set placed, Set last) const {
    if (!last) return 1;
    const Wide all = within(placed);
    return std::max(0.0, 1 - within(placed & ~last).in_units_of(all.exponent) / all.mantissa);
}

bool Menu::draw(Set placed, Set last, Random &random, Set &chosen) const {
    const Wide all = within(placed);
    double left = random.unit() * all.mantissa * share_needing(placed, last);
    bool found = false;
    for (const Choice &choice : choices_) {
        if ((choice.needs & ~placed) || (last && !(choice.needs & last))) continue;
        chosen = choice.chosen, found = true;
        left -= choice.weight.in_units_of(all.exponent);
        if (left < 0) break;
    }
    return found;
}

} // namespace abcd::posterior
