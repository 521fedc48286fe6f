// The members and their candidates are picked from the run's guide and never from the current graph, so
// this is a Gibbs step. A parent that is no candidate stays, until another move takes it up.
#include "posterior/chain/block_moves.hpp"

#include <iterator>
#include <numeric>

namespace abcd::posterior {
namespace {

// What a neighbour's neighbour is worth as a candidate, beside a neighbour.
constexpr double second_hand = 0.15;
constexpr Set sets_between_checks = 256;

} // namespace

BlockMoves::BlockMoves(Chain &chain, const abcd_guide &guide)
    : chain_(chain),
      guide_(guide),
      is_member_(chain.distribution.p),
      seen_(chain.distribution.p),
      attraction_(chain.distribution.p),
      needs_(chain.distribution.p),
      candidates_(ABCD_MOST_EXACT_VARIABLES) {
    sum_.parent_sets.resize(ABCD_MOST_EXACT_VARIABLES);
    std::partial_sum(guide.focus, guide.focus + chain.distribution.p, std::back_inserter(focus_up_to_));
}

void BlockMoves::attract(int variable, double amount) {
    if (attraction_[variable] == 0 && amount > 0) attracted_.push_back(variable);
    attraction_[variable] += amount;
}

void BlockMoves::forget_attraction() {
    for (int variable : attracted_) attraction_[variable] = 0;
    attracted_.clear();
}

// Grow from one variable, favouring those with many close links into the block.
void BlockMoves::pick_members(size_t size) {
    members_.clear();
    is_member_.clear();
    const double draw = chain_.random.unit() * focus_up_to_.back();
    const auto first = std::lower_bound(focus_up_to_.begin(), focus_up_to_.end() - 1, draw);
    for (int next = int(first - focus_up_to_.begin()); next >= 0;) {
        members_.push_back(next);
        is_member_.insert(next);
        if (members_.size() == size) break;
        for (int64_t link = guide_.link_start[next]; link < guide_.link_start[next + 1]; link++)
            attract(guide_.linked[link], guide_.closeness[link]);
        weights_.clear();
        for (int variable : attracted_) {
            const double pull = is_member_.has(variable) ? 0 : attraction_[variable];
            weights_.push_back(pull * pull * guide_.focus[variable]);
        }
        const int picked = chain_.random.pick(weights_.data(), weights_.size());
        next = picked < 0 ? -1 : attracted_[picked];
    }
    forget_attraction();
}

// Turning an edge makes each end a likely child of the other's parents, so those are candidates too.
void BlockMoves::pick_candidates(int child, size_t most, std::vector<Parent> &candidates) {
    for (int64_t link = guide_.link_start[child]; link < guide_.link_start[child + 1]; link++) {
        const int neighbour = guide_.linked[link];
        attract(neighbour, guide_.closeness[link]);
        if (!is_member_.has(neighbour)) continue;
        for (int64_t further = guide_.link_start[neighbour]; further < guide_.link_start[neighbour + 1];
             further++)
            attract(guide_.linked[further], second_hand * std::min(1.0, guide_.closeness[link]) *
                                                std::min(1.0, guide_.closeness[further]));
    }
    candidates.clear();
    for (int variable : attracted_) {
        attraction_[variable] *= (0.5 + chain_.random.unit()) * (is_member_.has(variable) ? 2 : 1);
        if (variable != child && chain_.distribution.is_free(variable, child))
            candidates.push_back({variable, needs_[variable]});
    }
    std::stable_sort(candidates.begin(), candidates.end(), [&](const Parent &a, const Parent &b) {
        return attraction_[a.variable] > attraction_[b.variable];
    });
    candidates.resize(std::min(candidates.size(), most));
    forget_attraction();
}

// Paths that leave the block and return constrain its order. The move changes no edge into an outsider.
void BlockMoves::find_needs() {
    std::fill(needs_.begin(), needs_.end(), 0);
    for (size_t i = 0; i < members_.size(); i++) {
        const Set member = needs_[members_[i]] = only(int(i));
        chain_.graph.walk_down(members_[i], [&](int below) {
            if (is_member_.has(below) || needs_[below] & member) return false;
            needs_[below] |= member;
            return true;
        });
    }
}

void BlockMoves::redraw(const abcd_block_kind &kind) {
    pick_members(kind.size);
    find_needs();
    const int size = int(members_.size());
    for (int i = 0; i < size; i++) {
        const int child = members_[i];
        std::vector<Parent> &candidates = candidates_[i];
        pick_candidates(child, kind.n_candidates, candidates);
        const auto descends = [&](const Parent &candidate) { return candidate.needs & only(i); };
        candidates.erase(std::remove_if(candidates.begin(), candidates.end(), descends), candidates.end());
        seen_.clear();
        for (const Parent &candidate : candidates) seen_.insert(candidate.variable);
        fixed_.clear();
        for (int parent : chain_.graph.parents(child))
            if (!seen_.has(parent)) fixed_.push_back({parent, needs_[parent]});
        chain_.spend(
            sum_.parent_sets[i].fill(chain_.distribution, chain_.family_score(), child, fixed_, candidates));
    }
    sum_.start(size);
    for (Set begin = 0; begin < only(size); begin += sets_between_checks) {
        const Set end = std::min(begin + sets_between_checks, only(size));
        chain_.spend(8 * (sum_.add_up(begin, end, scratch_) + size * (end - begin)));
    }
    Set chosen[ABCD_MOST_EXACT_VARIABLES];
    sum_.draw(chain_.random, chosen, scratch_);
    for (int i = 0; i < size; i++)
        for (size_t c = 0; c < candidates_[i].size(); c++)
            chain_.graph.set(candidates_[i][c].variable, members_[i], chosen[i] & only(int(c)));
}

} // namespace abcd::posterior
