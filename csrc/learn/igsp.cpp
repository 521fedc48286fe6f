// IGSP walks from the minimal I-MAP of one order to sparser ones, by reversing covered edges.
//
// Each intervention is a node here, p + k, with an edge to each target. It also has one to any other variable
// that it changes given that variable's parents, and those edges are the contradictions that the search
// removes (as in Squires, Wang and Uhler, UAI 2020). Reversing covered edges reaches just the members of the
// class, so in place of a depth-first walk of limited depth, this tries each parent set that any member has.
#include "learn/igsp.h"

#include <numeric>

#include "learn/cliques.hpp"
#include "learn/dependence.hpp"
#include "runtime/random.h"

namespace abcd {
namespace {

// Starts differ by adding up to this much to each blanket's size.
constexpr double DEGREE_NOISE = 2;

struct Removal {
    double dependence = INFINITY;
    int32_t parent = -1;
    Nodes start; // how the chain component begins in the member that loses the edge
};

// With a group of its own, an intervention's edges are never reversed.
Nodes groups_with_interventions(const abcd_igsp_problem &problem) {
    Nodes groups(size_t(problem.p) + problem.n_interventions);
    std::iota(groups.begin() + problem.p, groups.end(), 1);
    return groups;
}

class Igsp {
   public:
    Igsp(const abcd_igsp_problem &problem, Tests &tests, Watch &watch)
        : problem_(problem),
          p_(problem.p),
          tests_(tests),
          watch_(watch),
          random_(problem.seed),
          groups_(groups_with_interventions(problem)),
          graph_(int32_t(groups_.size()), groups_.data()),
          cliques_(graph_),
          everyone_(p_),
          blankets_(p_),
          seen_(graph_.size()) {
        std::iota(everyone_.begin(), everyone_.end(), 0);
        for (int32_t v : everyone_) blankets_[v] = blanket(v, everyone_);
    }

    void search(uint8_t *dag) {
        size_t fewest = SIZE_MAX;
        for (int32_t start = 0; start < problem_.n_starts; start++) {
            start_from_an_order();
            descend();
            size_t n_edges = 0;
            for (int32_t v : everyone_) n_edges += graph_.parents(v).size();
            if (n_edges >= fewest) continue;
            fewest = n_edges;
            for (int32_t u : everyone_)
                for (int32_t v : everyone_) dag[size_t(u) * p_ + v] = graph_.edge(u, v);
        }
    }

   private:
    bool is_target(int32_t node, int32_t v) const {
        return node >= p_ && problem_.targets[size_t(node - p_) * p_ + v];
    }

    // The fewest of `among` that make v independent of the rest, by growing and then shrinking.
    Nodes blanket(int32_t v, Nodes among) {
        Nodes chosen;
        erase(among, v);
        tests_.grow(v, std::move(among), chosen);
        for (;;) {
            Removal weakest;
            for (int32_t u : chosen) {
                given_ = chosen;
                erase(given_, u);
                double dependence = tests_.dependence(v, u, given_);
                if (dependence < weakest.dependence) weakest = {dependence, u, {}};
            }
            if (weakest.dependence > 0) return chosen;
            erase(chosen, weakest.parent);
        }
    }

    // The minimum degree order (Solus, Wang and Uhler, Biometrika 2021): from the back, take a variable with
    // a small blanket among those left. That blanket is its parents in the minimal I-MAP.
    void start_from_an_order() {
        graph_.clear();
        Nodes left = everyone_;
        std::vector<Nodes> blankets = blankets_;
        std::vector<double> luck(p_);
        for (double &draw : luck) draw = DEGREE_NOISE * abcd_random_unit(&random_);
        auto comes_later = [&](int32_t a, int32_t b) {
            return double(blankets[a].size()) + luck[a] < double(blankets[b].size()) + luck[b];
        };
        while (!left.empty()) {
            int32_t last = *std::min_element(left.begin(), left.end(), comes_later);
            erase(left, last);
            for (int32_t parent : blankets[last]) graph_.add_edge(parent, last);
            for (int32_t node = p_; node < graph_.size(); node++)
                if (is_target(node, last) || tests_.dependence(last, node, blankets[last]) > 0)
                    graph_.add_edge(node, last);
            for (int32_t v : left)
                if (contains(blankets[v], last)) blankets[v] = blanket(v, left);
            watch_.worked(4 * left.size());
        }
        graph_.relabel_all();
    }

    // Remove the least supported edge of any member, until the tests support them all.
    void descend() {
        std::vector<Removal> removals(p_);
        auto weaker = [](const Removal &a, const Removal &b) { return a.dependence < b.dependence; };
        for (Nodes stale = everyone_;;) {
            seen_.clear();
            for (int32_t v : stale)
                if (v < p_ && seen_.insert(v)) removals[v] = weakest_edge_into(v);
            auto weakest = std::min_element(removals.begin(), removals.end(), weaker);
            int32_t v = int32_t(weakest - removals.begin());
            if (removals[v].dependence > 0) return;
            graph_.start_component_with(removals[v].start);
            graph_.remove_edge(removals[v].parent, v);
            const Nodes ends = stale = {v, removals[v].parent};
            graph_.relabel(ends, stale);
            graph_.lines_at(v, given_);
            stale.insert(stale.end(), given_.begin(), given_.end());
            watch_.worked(p_);
        }
    }

    Removal weakest_edge_into(int32_t v) {
        Removal weakest;
        Nodes parents, neighbours, shared;
        graph_.arrows_into(v, parents);
        parents.erase(std::remove_if(parents.begin(), parents.end(), [&](int32_t u) { return u >= p_; }),
                      parents.end());
        graph_.lines_at(v, neighbours);
        graph_.for_each_adjacent(v, [&](int32_t u) {
            if (!graph_.leads(u, v) || is_target(u, v)) return;
            shared.clear();
            for (int32_t w : neighbours)
                if (graph_.adjacent(u, w)) shared.push_back(w);
            cliques_.list(shared);
            for (size_t i = 0; i < cliques_.size(); i++) {
                given_ = parents;
                erase(given_, u);
                cliques_.append_to(given_, i);
                double dependence = tests_.dependence(v, u, given_);
                if (!(dependence < weakest.dependence)) continue;
                weakest.dependence = dependence;
                weakest.parent = u;
                cliques_.get(weakest.start, i);
                if (graph_.line(u, v)) weakest.start.push_back(u);
                weakest.start.push_back(v);
            }
        });
        return weakest;
    }

    const abcd_igsp_problem &problem_;
    int32_t p_;
    Tests &tests_;
    Watch &watch_;
    uint64_t random_;
    Nodes groups_;
    DagClass graph_;
    Cliques cliques_;
    Nodes everyone_, given_;
    std::vector<Nodes> blankets_;
    NodeSet seen_;
};

class OracleTests : public Tests {
   public:
    OracleTests(abcd_oracle oracle, void *owner) : oracle_(oracle), owner_(owner) {}

    double dependence(int32_t v, int32_t u, const Nodes &given) override {
        int answer = oracle_(owner_, v, u, given.data(), given.size());
        if (answer < 0) throw Failure{ABCD_STOPPED};
        return answer;
    }

    // No answer of an oracle is less sure for a larger set, so shrinking can do all the work.
    void grow(int32_t, Nodes candidates, Nodes &chosen) override { chosen = candidates; }

   private:
    abcd_oracle oracle_;
    void *owner_;
};

} // namespace
} // namespace abcd

int abcd_igsp(abcd_job *job, const abcd_igsp_problem *problem, const abcd_igsp_sample *sample, uint8_t *dag,
              uint8_t *dependent) {
    return abcd::status_of([&] {
        abcd::Watch watch(job);
        abcd::GaussianTests tests(*problem, *sample, dependent, watch);
        abcd::Igsp(*problem, tests, watch).search(dag);
    });
}

int abcd_igsp_on_oracle(abcd_job *job, const abcd_igsp_problem *problem, abcd_oracle oracle, void *owner,
                        uint8_t *dag) {
    return abcd::status_of([&] {
        abcd::Watch watch(job);
        abcd::OracleTests tests(oracle, owner);
        abcd::Igsp(*problem, tests, watch).search(dag);
    });
}
