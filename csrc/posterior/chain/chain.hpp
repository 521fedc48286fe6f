// What the moves of one Markov chain share.
#pragma once

#include "posterior/bge.hpp"
#include "posterior/chain/graph.hpp"
#include "posterior/guard.hpp"
#include "posterior/random.hpp"
#include "posterior/target.hpp"

namespace abcd::posterior {

class Chain {
   public:
    Chain(abcd_job *job, const Target &target, uint64_t seed)
        : target(target), bge(*target.moments), graph(target.p), random(seed), job_(job) {
        size_t size = 1 << 13;
        while (size < size_t(target.p) * 256) size *= 2;
        cache_.resize(size);
    }

    const Target &target;
    Bge bge;
    Graph graph;
    Random random;

    // While cooling, evidence is raised to `power`. That weakens its penalty on each edge, and the
    // `toll` restores a share of it: with all of it, a warm chain acts as if it had fewer rows.
    double power = 1, toll = 0;

    void set_power(double value, double toll_share) {
        power = value;
        toll = toll_share * (1 - value) * std::log1p(target.moments->n_rows) / 2;
    }

    // The prior's terms for an edge that is there, and for one that is not.
    double log_prior_with(int parent, int child) const {
        const double log_odds = target.log_odds_into(child)[parent];
        return log_odds == INFINITY ? 0 : log_odds - toll;
    }
    double log_prior_without(int parent, int child) const {
        return target.is_required(parent, child) ? -INFINITY : 0;
    }

    // The tempered score of the family with this key. list(parents) fills in its parents, if it is new.
    template <class List>
    double score(int child, uint64_t key, List list) {
        Cached &cached = cache_[key & (cache_.size() - 1)];
        if (cached.key != key) {
            listed_.clear();
            list(listed_);
            cached = {key, bge.score(child, listed_.data(), int(listed_.size()))};
            const int64_t size = int64_t(listed_.size()) + 1;
            spend(80 + size * size * (40 + size + 4 * target.moments->views[child].n_removed) / 8);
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
        for (int child = 0; child < target.p; child++) {
            total += score(child);
            for (int parent : graph.parents(child)) total += log_prior_with(parent, child);
        }
        return total;
    }

    // Count work, in roughly nanoseconds. Unlike a clock, the count is the same on every run.
    void spend(int64_t work) {
        if ((work_ += work) < next_check_) return;
        next_check_ = work_ + 1000000;
        stop_if_asked(job_);
    }
    int64_t work() const { return work_; }

   private:
    struct Cached {
        uint64_t key;
        double score;
    };

    abcd_job *job_;
    int64_t work_ = 0, next_check_ = 0;
    std::vector<Cached> cache_;
    Variables listed_;
};

} // namespace abcd::posterior
