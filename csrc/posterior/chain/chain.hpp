// What the moves of one Markov chain share.
#pragma once

#include "posterior/bge.hpp"
#include "posterior/chain/graph.hpp"
#include "runtime/status.hpp"
#include "posterior/random.hpp"
#include "posterior/distribution.hpp"

namespace abcd::posterior {

class Chain {
   public:
    Chain(abcd_job *job, const Distribution &distribution, uint64_t seed)
        : distribution(distribution),
          bge(*distribution.moments),
          graph(distribution.p),
          random(seed),
          watch_(job) {
        size_t size = 1 << 13;
        while (size < size_t(distribution.p) * 256) size *= 2;
        cache_.resize(size);
    }

    const Distribution &distribution;
    Bge bge;
    Graph graph;
    Random random;

    // While cooling, evidence is raised to `power`. That weakens its penalty on each edge, and the
    // `edge_penalty` restores a share of it: with all of it, a warm chain acts as if it had fewer rows.
    double power = 1, edge_penalty = 0;

    void set_power(double value, double penalty_share) {
        power = value;
        edge_penalty = penalty_share * (1 - value) * std::log1p(distribution.moments->n_rows) / 2;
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
        Cached &cached = cache_[key & (cache_.size() - 1)];
        if (cached.key != key) {
            listed_.clear();
            list(listed_);
            cached = {key, bge.score(child, listed_.data(), int(listed_.size()))};
            spend(bge.work(child, int(listed_.size())));
        }
        return power * cached.score;
    }

    double score(int child) {
        return score(child, graph.family_key(child), [&](Variables &list) { list = graph.parents(child); });
    }

    double score_without(int parent, int child) {
        return score(child, graph.family_key(child) ^ graph.parent_key(parent), [&](Variables &list) {
            for (int other : graph.parents(child))
                if (other != parent) list.push_back(other);
        });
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

    Watch watch_;
    std::vector<Cached> cache_;
    Variables listed_;
};

} // namespace abcd::posterior
