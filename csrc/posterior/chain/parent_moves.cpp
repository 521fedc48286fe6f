#include "posterior/chain/parent_moves.hpp"

namespace abcd::posterior {

namespace {

// No random number is small enough to remove an edge with higher log odds.
constexpr double sure_log_odds = 37;

} // namespace

ParentMoves::ParentMoves(Chain &chain, const Shortlists &shortlists)
    : chain_(chain),
      shortlists_(shortlists),
      mean_skip_(-1 / std::log1p(-shortlists.chance_of_others())),
      unlisted_(skip() - 1),
      firm_(chain.distribution.p) {}

// A geometric skip, in place of a random number for each variable.
int64_t ParentMoves::skip() { return 1 + int64_t(-mean_skip_ * std::log(chain_.random.unit())); }

// Barker's rule, for an edge whose addition is proposed with this chance and whose removal always is.
bool ParentMoves::is_present(double log_odds, double chance_proposed) {
    if (log_odds > sure_log_odds) return true;
    const double draw = chain_.random.unit();
    return draw * chance_proposed < (1 - draw) * std::exp(log_odds);
}

bool ParentMoves::stays(int child, size_t place, double chance_proposed) {
    Firm &firm = firm_[child];
    if (firm.family != chain_.graph.family_key(child)) firm = {chain_.graph.family_key(child), 0};
    const uint64_t bit = place < 64 ? uint64_t(1) << place : 0;
    const int parent = chain_.graph.parents(child)[place];
    if (firm.places & bit || chain_.distribution.is_required(parent, child)) return true;
    const double log_odds = chain_.log_odds_of(parent, child);
    if (log_odds > sure_log_odds) firm.places |= bit; // cooling only adds to it
    return is_present(log_odds, chance_proposed);
}

void ParentMoves::scan(int child) {
    Graph &graph = chain_.graph;
    const Distribution &distribution = chain_.distribution;
    const Variables &parents = graph.parents(child);
    const std::vector<Candidate> &listed = shortlists_.of(child);
    const int p = distribution.p;
    chain_.spend(60 + 8 * int64_t(listed.size()));
    size_t n_parents_passed = 0, n_listed_passed = 0;
    for (;;) {
        const int parent = n_parents_passed < parents.size() ? parents[n_parents_passed] : p;
        const int candidate = n_listed_passed < listed.size() ? listed[n_listed_passed].variable : p;
        const int u = int(std::min<int64_t>(std::min(parent, candidate), unlisted_));
        if (u == p) break;
        const double chance =
            u == candidate ? listed[n_listed_passed++].chance : shortlists_.chance_of_others();
        if (u == unlisted_) unlisted_ += skip();
        if (u == parent) {
            if (stays(child, n_parents_passed, chance)) n_parents_passed++;
            else graph.remove(u, child);
            continue;
        }
        if (u == candidate && chain_.random.unit() >= chance) continue;
        if (int(parents.size()) >= distribution.most_parents[child]) continue;
        if (u == child || !distribution.is_free(u, child) || graph.has_edge(child, u)) continue;
        const double gain = chain_.score_with(u, child, u == candidate) - chain_.score(child);
        if (!is_present(gain + chain_.log_prior_with(u, child), chance) || chain_.descends(u, child))
            continue;
        graph.add(u, child);
        n_parents_passed++;
    }
    unlisted_ -= p;
}

bool ParentMoves::may_exchange(int child, int parent, int other) const {
    return other != child && chain_.distribution.is_free(parent, child) &&
           chain_.distribution.is_free(other, child) && !chain_.graph.has_edge(other, child) &&
           !chain_.graph.has_edge(child, other);
}

void ParentMoves::try_exchange(int child, int parent, int other, double log_proposal_ratio) {
    Graph &graph = chain_.graph;
    const uint64_t key = graph.family_key(child) ^ graph.parent_key(parent) ^ graph.parent_key(other);
    const double after = chain_.score(child, key, [&](Variables &list) {
        for (int kept : graph.parents(child))
            if (kept != parent) list.push_back(kept);
        list.push_back(other);
    });
    const double log_ratio = after - chain_.score(child) + chain_.log_prior_with(other, child) -
                             chain_.log_prior_with(parent, child) + log_proposal_ratio;
    if (chain_.random.accepts(log_ratio) && !chain_.descends(other, child))
        graph.remove(parent, child), graph.add(other, child);
}

void ParentMoves::exchange_for_candidate(int child) {
    const Variables &parents = chain_.graph.parents(child), &likeliest = shortlists_.likeliest(child);
    if (parents.empty() || likeliest.size() < 2) return;
    const int parent = parents[chain_.random.below(parents.size())];
    const int other = likeliest[chain_.random.below(likeliest.size())];
    const bool has_way_back = std::find(likeliest.begin(), likeliest.end(), parent) != likeliest.end();
    if (has_way_back && may_exchange(child, parent, other)) try_exchange(child, parent, other, 0);
}

void ParentMoves::exchange_for_neighbour(int child) {
    const Graph &graph = chain_.graph;
    const Variables &parents = graph.parents(child);
    if (parents.empty()) return;
    const int parent = parents[chain_.random.below(parents.size())];
    const size_t degree = graph.degree(parent);
    const int other = graph.neighbour(parent, chain_.random.below(degree));
    if (may_exchange(child, parent, other))
        try_exchange(child, parent, other, std::log(double(degree) / double(graph.degree(other) + 1)));
}

} // namespace abcd::posterior
