// Both moves are Gibbs steps. Each draws its random number for a candidate first: a cheap bound then
// shows for nearly all of them that the exact gain would lose, and the result is still exact.
#include "posterior/chain/parent_moves.hpp"

namespace abcd::posterior {

void ParentMoves::redraw(int child) {
    child_ = child;
    knows_descendants_ = false;
    const Variables &parents = chain_.graph.parents(child);
    const int picked = parents.empty() ? -1 : parents[chain_.random.below(parents.size())];
    if (picked >= 0 && chain_.distribution.is_free(picked, child)) exchange(picked);
    else regress_on_parents(-1);
    scan();
}

void ParentMoves::regress_on_parents(int left_out) {
    additions_.start(child_);
    for (int parent : chain_.graph.parents(child_))
        if (parent != left_out) additions_.add_parent(parent);
}

bool ParentMoves::may_add(int variable) {
    if (variable == child_ || !chain_.distribution.is_free(variable, child_)) return false;
    if (!knows_descendants_) {
        descendants_.clear();
        chain_.graph.walk_down(child_, [&](int below) { return descendants_.insert(below); });
        knows_descendants_ = true;
    }
    return !descendants_.has(variable) && !chain_.graph.has_edge(variable, child_);
}

// Replace `parent` by any variable, in proportion to its weight: the largest log weight plus Gumbel noise.
void ParentMoves::exchange(int parent) {
    regress_on_parents(parent);
    const float *bounds = additions_.gain_bounds();
    const double *log_odds = chain_.distribution.log_odds_into(child_), power = chain_.power;
    const auto noisy_weight = [&](int variable, double chance) {
        return power * additions_.gain(variable) + log_odds[variable] - std::log(-std::log1p(-chance));
    };
    int winner = parent;
    double best = noisy_weight(parent, chain_.random.unit());
    for (int u = 0; u < chain_.distribution.p; u++) {
        const double lead = power * bounds[u] + log_odds[u] - best;
        if (lead < -37) continue; // more than the noise can ever be
        const double chance = chain_.random.unit();
        if (lead < log_from_below(float(chance)) || !may_add(u)) continue;
        if (const double weight = noisy_weight(u, chance); weight > best) best = weight, winner = u;
    }
    if (winner != parent) chain_.graph.remove(parent, child_), chain_.graph.add(winner, child_);
    additions_.add_parent(winner);
}

// Redraw each edge into the child in turn.
void ParentMoves::scan() {
    Graph &graph = chain_.graph;
    const Variables &parents = graph.parents(child_);
    const double *log_odds = chain_.distribution.log_odds_into(child_), power = chain_.power,
                 edge_penalty = chain_.edge_penalty;
    const size_t most_parents = size_t(chain_.distribution.most_parents[child_]);
    const auto is_present = [&](int variable, double gain, double chance) {
        const double log_weight = gain + log_odds[variable] - edge_penalty;
        return log_weight > 37 || chance < (1 - chance) * std::exp(log_weight);
    };
    const float *bounds = additions_.gain_bounds();
    size_t n_passed = 0; // parents below u
    for (int u = 0; u < chain_.distribution.p; u++) {
        const double chance = chain_.random.unit();
        if (n_passed < parents.size() && parents[n_passed] == u) {
            if (is_present(u, chain_.score(child_) - chain_.score_without(u, child_), chance)) {
                n_passed++;
                continue;
            }
            graph.remove(u, child_);
            regress_on_parents(-1);
        } else {
            if (power * bounds[u] + log_odds[u] - edge_penalty < log_from_below(float(chance))) continue;
            if (parents.size() >= most_parents || !may_add(u)) continue;
            if (!is_present(u, power * additions_.gain(u), chance)) continue;
            graph.add(u, child_);
            additions_.add_parent(u);
            n_passed++;
        }
        bounds = additions_.gain_bounds();
    }
}

} // namespace abcd::posterior
