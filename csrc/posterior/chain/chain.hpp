// What the moves of one Markov chain share.
#pragma once

#include "posterior/chain/graph.hpp"
#include "runtime/status.hpp"
#include "posterior/random.hpp"
#include "posterior/distribution.hpp"

namespace abcd::posterior {

// The least power of two that is at least this.
inline size_t table_size(size_t n_entries) {
    size_t size = 1;
    while (size < n_entries) size *= 2;
    return size;
}

// Proposals adapt until draws are kept, and then no more.
enum class Phase { cooling, settling, keeping };

class Chain {
   public:
    Chain(abcd_job *job, const Distribution &distribution, uint64_t seed)
        : distribution(distribution),
          graph(distribution.p),
          random(seed),
          watch_(job),
          score_(distribution.new_score(job)),
          cache_(table_size(std::max<size_t>(1 << 13, 128 * size_t(distribution.p)))),
          present_(distribution.p) {}

    const Distribution &distribution;
    Graph graph;
    Random random;
    Phase phase = Phase::cooling;

    FamilyScore &family_score() { return *score_; }
    bool descends(int variable, int top) { return graph.descends(variable, top); }

    // While cooling, evidence is raised to `power`. That weakens its penalty on each edge, and the
    // `edge_penalty` restores a share of it: with all of it, a warm chain acts as if it had fewer rows.
    double power = 1, edge_penalty = 0;

    void set_power(double value, double penalty_share) {
        power = value;
        edge_penalty = penalty_share * (1 - value) * std::log1p(distribution.n_rows) / 2;
    }

    // The prior's terms for an edge that is there, and for one that is not.
    double log_prior_with(int parent, int child) const {
        const double log_odds = distribution.log_odds_into(child)[parent];
        return log_odds == INFINITY ? 0 : log_odds - edge_penalty;
    }
    double log_prior_without(int parent, int child) const {
        return distribution.is_required(parent, child) ? -INFINITY : 0;
    }

    // The tempered score of the family with this key. list(parents) fills in its parents, if it is new.
    template <class List>
    double score(int child, uint64_t key, List list) {
        return power * untempered(child, key, list);
    }

    double score(int child) {
        Cached &present = present_[child];
        if (const uint64_t key = graph.family_key(child); present.key != key)
            present = {key, untempered(child, key, [&](Variables &list) { list = graph.parents(child); })};
        return power * present.score;
    }

    double score_without(int parent, int child) {
        return score(child, graph.family_key(child) ^ graph.parent_key(parent), [&](Variables &list) {
            for (int other : graph.parents(child))
                if (other != parent) list.push_back(other);
        });
    }

    // A family that will hardly be asked for again is kept out of the cache.
    double score_with(int parent, int child, bool may_recur) {
        const auto list = [&](Variables &parents) {
            parents = graph.parents(child), parents.push_back(parent);
        };
        if (!may_recur) return power * compute(child, list);
        return score(child, graph.family_key(child) ^ graph.parent_key(parent), list);
    }

    // Of an edge that is there, given the rest.
    double log_odds_of(int parent, int child) {
        return score(child) - score_without(parent, child) + log_prior_with(parent, child);
    }

    double log_posterior() {
        double total = 0;
        for (int child = 0; child < distribution.p; child++) {
            total += score(child);
            for (int parent : graph.parents(child)) total += log_prior_with(parent, child);
        }
        return total;
    }

    // Count work, in roughly nanoseconds. Unlike a clock, the count is the same on every run.
    void spend(int64_t work) { watch_.worked(work); }
    int64_t work() const { return watch_.total(); }

   private:
    struct Cached {
        uint64_t key;
        double score;
    };

    template <class List>
    double compute(int child, List list) {
        listed_.clear();
        list(listed_);
        spend(score_->work(child, int(listed_.size())));
        return score_->score(child, listed_.data(), int(listed_.size()));
    }

    template <class List>
    double untempered(int child, uint64_t key, List list) {
        Cached &cached = cache_[key & (cache_.size() - 1)];
        if (cached.key != key) cached = {key, compute(child, list)};
        spend(20);
        return cached.score;
    }

    Watch watch_;
    std::unique_ptr<FamilyScore> score_;
    std::vector<Cached> cache_, present_; // the latter by child
    Variables listed_;
};

} // namespace abcd::posterior
