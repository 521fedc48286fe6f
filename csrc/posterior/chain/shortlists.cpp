#include "posterior/chain/shortlists.hpp"

namespace abcd::posterior {
namespace {

// An edge proposed this many times as often as its odds is seldom held for two sweeps by mere inertia.
constexpr double proposals_per_odds = 4;
constexpr double unlisted_per_visit = 0.25;
constexpr size_t most_from_a_family = 16;
// A parent with log odds below this may well give way to another.
constexpr double weak_log_odds = 12;
constexpr double passing_log_odds = -2;

} // namespace

Shortlists::Shortlists(Chain &chain, const abcd_guide &guide)
    : chain_(chain),
      guide_(guide),
      chance_of_others_(unlisted_per_visit / chain.distribution.p),
      lists_(chain.distribution.p),
      gains_(chain.distribution.p) {}

void Shortlists::offer(int child, int variable, double chance) {
    if (!chain_.distribution.is_free(variable, child)) return;
    List &list = lists_[child];
    const auto is_before = [](const Candidate &candidate, int other) { return candidate.variable < other; };
    auto place = std::lower_bound(list.candidates.begin(), list.candidates.end(), variable, is_before);
    if (place == list.candidates.end() || place->variable != variable)
        place = list.candidates.insert(place, {variable, 0});
    const float raised = float(std::min(1.0, std::max({chance, chance_of_others_, double(place->chance)})));
    if (raised == 1 && place->chance < 1) list.likeliest.push_back(variable);
    place->chance = raised;
}

// Offer the best additions to the child's family, less the parent `left_out` unless that is -1.
void Shortlists::screen(int child, int left_out, double power) {
    const Graph &graph = chain_.graph;
    std::vector<uint64_t> &screened = lists_[child].screened;
    const uint64_t key = graph.family_key(child) ^ (left_out < 0 ? 0 : graph.parent_key(left_out));
    if (std::find(screened.begin(), screened.end(), key) != screened.end()) return;
    screened.push_back(key);

    family_.clear();
    for (int parent : graph.parents(child))
        if (parent != left_out) family_.push_back(parent);
    if (int(family_.size()) >= chain_.distribution.most_parents[child]) return;
    chain_.spend(chain_.family_score().estimate_gains(child, family_, gains_.data()));
    gains_[child] = -INFINITY;
    for (int parent : graph.parents(child)) gains_[parent] = -INFINITY;

    const double *log_odds = chain_.distribution.log_odds_into(child);
    const double offset = std::log(proposals_per_odds) - chain_.edge_penalty;
    const double least = std::log(2 * chance_of_others_) - offset;
    found_.clear();
    for (int u = 0, p = chain_.distribution.p; u < p; u++)
        if (const double weight = power * gains_[u] + log_odds[u];
            weight > least && !chain_.descends(u, child))
            found_.push_back({u, float(weight + offset)});
    const auto is_likelier = [](const Candidate &a, const Candidate &b) {
        return a.chance != b.chance ? a.chance > b.chance : a.variable < b.variable;
    };
    const size_t n_kept = std::min(found_.size(), most_from_a_family);
    std::partial_sort(found_.begin(), found_.begin() + n_kept, found_.end(), is_likelier);
    for (size_t i = 0; i < n_kept; i++)
        offer(child, found_[i].variable, std::exp(std::min(0.0f, found_[i].chance)));
}

void Shortlists::rebuild(int child, double power) {
    List &list = lists_[child];
    list.candidates.clear(), list.likeliest.clear(), list.screened.clear();
    for (int64_t link = guide_.link_start[child]; link < guide_.link_start[child + 1]; link++)
        offer(child, guide_.linked[link],
              proposals_per_odds * guide_.closeness[link] * guide_.closeness[link]);
    for (int parent : chain_.graph.parents(child))
        offer(child, parent, proposals_per_odds * std::exp(std::min(0.0, chain_.log_odds_of(parent, child))));
    screen(child, -1, power);
}

void Shortlists::extend(int child) {
    // A parent that is only passing through says nothing new about the others.
    int weakest = -1;
    double least = weak_log_odds;
    for (int parent : chain_.graph.parents(child)) {
        if (!chain_.distribution.is_free(parent, child)) continue;
        const double log_odds = chain_.log_odds_of(parent, child);
        offer(child, parent, proposals_per_odds * std::exp(std::min(0.0, log_odds)));
        if (log_odds < least) least = log_odds, weakest = parent;
    }
    if (weakest >= 0) screen(child, weakest, 1);
    if (least > passing_log_odds) screen(child, -1, 1);
}

} // namespace abcd::posterior
