#include "posterior/parent_sets.hpp"

namespace abcd::posterior {

int64_t ParentSets::fill(const Distribution &distribution, FamilyScore &score, int child,
                         const std::vector<Parent> &fixed, const std::vector<Parent> &candidates) {
    const Set n_sets = only(int(candidates.size()));
    std::vector<double> scores(n_sets), log_priors(n_sets);
    std::vector<Set> needs(n_sets);
    fixed_.clear(), candidates_.clear(), choices_.clear();
    for (const Parent &parent : fixed) fixed_.push_back(parent.variable), needs[0] |= parent.needs;
    for (const Parent &parent : candidates) {
        const double log_odds = distribution.log_odds_into(child)[parent.variable];
        for (Set set = 0, taken = only(int(candidates_.size())); set < taken; set++) {
            needs[set | taken] = needs[set] | parent.needs;
            log_priors[set | taken] = log_priors[set] + log_odds;
        }
        candidates_.push_back(parent.variable);
    }
    const int64_t work =
        score.score_subsets(child, fixed_, candidates_, distribution.most_parents[child], scores.data());
    choices_.reserve(n_sets);
    for (Set set = 0; set < n_sets; set++)
        if (scores[set] > -INFINITY)
            choices_.push_back({Wide::from_log(scores[set] + log_priors[set]), needs[set], set});
    pack(needs.back());
    sum_over_subsets(size_t(packed(needs.back())) + 1);
    return work + 3000 + 50 * int64_t(n_sets);
}

void ParentSets::pack(Set needed) {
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

void ParentSets::sum_over_subsets(size_t n_sets) {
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

double ParentSets::share_needing(Set placed, Set last) const {
    if (!last) return 1;
    const Wide all = within(placed);
    return std::max(0.0, 1 - within(placed & ~last).in_units_of(all.exponent) / all.mantissa);
}

bool ParentSets::draw(Set placed, Set last, Random &random, Set &chosen) const {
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
