#include "posterior/chain/reversals.hpp"

namespace abcd::posterior {
namespace {

constexpr double share_turned = 0.8;

// A deal costs up to the fourth power of the pool, so larger pools are dealt less often.
constexpr double largest_cheap_pool = 8;

} // namespace

Reversals::Reversals(Chain &chain, const abcd_guide &guide)
    : chain_(chain), guide_(guide), rates_(chain), log_visits_(chain.distribution.p) {
    for (int64_t visit = 0; visit < guide.n_visits; visit++) log_visits_[guide.visits[visit]]++;
    for (double &count : log_visits_) count = std::log(count);
}

// The pool is the same before and after the move, and so is its order: that makes the move reversible.
void Reversals::pool_parents(int tail, int head) {
    const Variables &of_tail = chain_.graph.parents(tail), &of_head = chain_.graph.parents(head);
    const int p = chain_.distribution.p;
    pool_.clear();
    old_sides_.clear();
    for (size_t a = 0, b = 0; a < of_tail.size() || b < of_head.size();) {
        const int next_of_tail = a < of_tail.size() ? of_tail[a] : p,
                  next_of_head = b < of_head.size() ? of_head[b] : p;
        const int parent = std::min(next_of_tail, next_of_head);
        const bool at_tail = parent == next_of_tail, at_head = parent == next_of_head;
        a += at_tail, b += at_head;
        if (parent != tail)
            pool_.push_back(parent), old_sides_.push_back(to_tail * at_tail + to_head * at_head);
    }
    if (pool_.size() > 1 && chain_.random.unit() < 0.5) {
        std::reverse(pool_.begin(), pool_.end());
        std::reverse(old_sides_.begin(), old_sides_.end());
    }
    new_sides_.resize(pool_.size());
}

// Both ends start with the whole pool. Each of its members in turn stays with both or leaves one, in
// proportion to the weights that result. Returns ln(weight of the outcome / chance of dealing it).
double Reversals::deal(int tail, int head, std::vector<int> &sides, bool at_random) {
    const Graph &graph = chain_.graph;
    uint64_t tail_key = graph.child_key(tail), head_key = graph.child_key(head) ^ graph.parent_key(tail);
    for (int parent : pool_) tail_key ^= graph.parent_key(parent), head_key ^= graph.parent_key(parent);

    // The score of one end, with the members before `n_dealt` as dealt and those from `rest` on.
    const auto score = [&](Side side, uint64_t key, size_t n_dealt, size_t rest) {
        return chain_.score(side == to_tail ? tail : head, key, [&](Variables &list) {
            for (size_t i = 0; i < pool_.size(); i++)
                if (i < n_dealt ? sides[i] & side : i >= rest) list.push_back(pool_[i]);
            if (side == to_head) list.push_back(tail);
        });
    };
    double tail_score = score(to_tail, tail_key, 0, 0), head_score = score(to_head, head_key, 0, 0);
    double log_weight = tail_score + head_score + chain_.log_prior_with(tail, head), product = 1;
    for (size_t i = 0; i < pool_.size(); i++) {
        const int parent = pool_[i];
        const uint64_t key = graph.parent_key(parent);
        const double tail_less = score(to_tail, tail_key ^ key, i, i + 1);
        const double head_less = score(to_head, head_key ^ key, i, i + 1);
        const double with_tail = chain_.log_prior_with(parent, tail),
                     with_head = chain_.log_prior_with(parent, head);
        double weights[3] = {with_tail + chain_.log_prior_without(parent, head) + head_less - head_score,
                             with_head + chain_.log_prior_without(parent, tail) + tail_less - tail_score,
                             with_tail + with_head};
        const double largest = std::max({weights[0], weights[1], weights[2]});
        for (double &weight : weights)
            weight = weight == largest ? 1 : weight < largest - 40 ? 0 : std::exp(weight - largest);
        log_weight += largest;
        product *= weights[0] + weights[1] + weights[2];
        if (product > 1e100) log_weight += std::log(product), product = 1;

        if (at_random) sides[i] = 1 + chain_.random.pick(weights, 3);
        if (sides[i] == to_tail) head_key ^= key, head_score = head_less;
        if (sides[i] == to_head) tail_key ^= key, tail_score = tail_less;
    }
    return product == 1 ? log_weight : log_weight + std::log(product);
}

// A turn can change the variable's other edges, so the next neighbour is looked up afresh.
void Reversals::turn_edges(int variable) {
    const Variables &parents = chain_.graph.parents(variable), &children = chain_.graph.children(variable);
    const int p = chain_.distribution.p;
    size_t above = 0, below = 0;
    for (int last = -1;;) {
        while (above < parents.size() && parents[above] <= last) above++;
        while (below < children.size() && children[below] <= last) below++;
        const int parent = above < parents.size() ? parents[above] : p;
        const int child = below < children.size() ? children[below] : p;
        if ((last = std::min(parent, child)) == p) return;
        const double doubt = std::min(guide_.doubt[variable], guide_.doubt[last]);
        chain_.spend(15);
        if (chain_.random.unit() >= rates_.of(variable, last, doubt)) continue;
        last == parent ? turn_edge(last, variable) : turn_edge(variable, last);
        above = below = 0;
    }
}

void Reversals::turn_edge(int tail, int head) {
    Graph &graph = chain_.graph;
    const Distribution &distribution = chain_.distribution;
    const bool turns = chain_.random.unit() < share_turned;
    if (turns && !(distribution.is_free(tail, head) && distribution.is_free(head, tail))) return;

    pool_parents(tail, head);
    if (!turns && pool_.empty()) return;
    const double excess = double(pool_.size()) / largest_cheap_pool;
    if (excess > 1 && chain_.random.unit() * excess * excess * excess > 1) return;
    chain_.spend(100 + 100 * int64_t(pool_.size()));
    const int new_tail = turns ? head : tail, new_head = turns ? tail : head;
    const double proposed = deal(new_tail, new_head, new_sides_, true);
    if (!turns && new_sides_ == old_sides_) return;
    int n_tail = 0, n_head = 1;
    for (int side : new_sides_) n_tail += side != to_head, n_head += side != to_tail;
    if (n_tail > distribution.most_parents[new_tail] || n_head > distribution.most_parents[new_head]) return;
    const double log_ratio = proposed - deal(tail, head, old_sides_, false);
    // Without a detour no member of the pool descends from either end, so every deal is acyclic.
    const bool is_accepted = chain_.random.accepts(log_ratio);
    if (is_accepted && graph.has_detour(tail, head)) return rates_.learn(tail, head, -INFINITY);
    rates_.learn(tail, head, log_ratio);
    if (!is_accepted) return;

    if (turns) graph.remove(tail, head), graph.add(head, tail);
    for (size_t i = 0; i < pool_.size(); i++) {
        graph.set(pool_[i], new_tail, new_sides_[i] & to_tail);
        graph.set(pool_[i], new_head, new_sides_[i] & to_head);
    }
}

void Reversals::move_root() {
    Graph &graph = chain_.graph;
    chain_.spend(40);
    path_.assign(1, pick_variable());
    while (graph.parents(path_.back()).size() == 1) path_.push_back(graph.parents(path_.back())[0]);
    const int root = path_.back();
    if (path_.size() == 1 || !graph.parents(root).empty() || chain_.distribution.most_parents[root] == 0)
        return;

    double log_ratio = chain_.score_without(path_[1], path_[0]) - chain_.score(path_[0]);
    log_ratio += log_visits_[root] - log_visits_[path_[0]];
    for (size_t i = 1; i < path_.size(); i++) {
        const int below = path_[i - 1], above = path_[i];
        if (chain_.distribution.is_required(above, below)) return;
        const uint64_t key = graph.child_key(above) ^ graph.parent_key(below);
        log_ratio += chain_.score(above, key, [&](Variables &list) { list.push_back(below); }) -
                     chain_.score(above) + chain_.log_prior_with(below, above) -
                     chain_.log_prior_with(above, below);
    }
    if (!chain_.random.accepts(log_ratio)) return;
    for (size_t i = 1; i < path_.size(); i++)
        graph.remove(path_[i], path_[i - 1]), graph.add(path_[i - 1], path_[i]);
}

} // namespace abcd::posterior
