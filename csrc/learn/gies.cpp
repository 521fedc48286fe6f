// A step changes the graph in a few places, so each node keeps its improving moves until something next
// to it changes. Only the best move of all is checked for cycles. If it fails it is parked with the path
// that blocks it, and comes back when that path breaks.
#include "learn/gies.h"

#include <unordered_set>

#include "learn/moves.hpp"

namespace abcd {
namespace {

struct Parked {
    int32_t v;
    Move move;
    Nodes path;
};

struct Agenda {
    explicit Agenda(int32_t p) : moves(p), best_gain(p), is_stale(p) {
        for (int32_t v = 0; v < p; v++) mark_stale(v);
    }
    void mark_stale(int32_t v) {
        if (!is_stale[v]) stale.push_back(v);
        is_stale[v] = true;
    }

    std::vector<Moves> moves; // by node, the best last
    std::vector<double> best_gain;
    std::vector<Parked> parked;
    std::vector<uint8_t> is_stale;
    Nodes stale;
};

class Gies {
   public:
    Gies(abcd_job *job, const abcd_moments &moments, const int32_t *groups, uint8_t *dependent)
        : p_(moments.p),
          watch_(job),
          graph_(p_, groups),
          regression_(moments, watch_),
          finder_(moments, graph_, regression_, watch_),
          agendas_(N_PHASES, Agenda(p_)),
          dependent_(dependent),
          seen_(p_),
          came_from_(p_) {}

    void search() {
        for (bool changed = true; changed;) {
            climb(FORWARD);
            changed = climb(BACKWARD);
            changed |= climb(TURNING);
        }
    }

    const DagClass &graph() const { return graph_; }

    double score() {
        double sum = 0;
        for (int32_t v = 0; v < p_; v++) {
            double n = regression_.n_rows(v), left = regression_.residual_scatter(v, graph_.parents(v));
            sum -= n / 2 * (1 + std::log(left / n));
            sum -= finder_.penalty() * double(1 + graph_.parents(v).size());
        }
        return sum;
    }

   private:
    // Returns whether it reached a new class. On nearly dependent columns, rounding can revisit one.
    bool climb(Phase phase) {
        bool moved = false;
        while (step(phase) && visited_.insert(graph_.fingerprint()).second) moved = true;
        return moved;
    }

    bool step(Phase phase) {
        refresh(phase);
        Agenda &agenda = agendas_[phase];
        for (;;) {
            int32_t v = -1;
            double best = 0;
            for (int32_t node = 0; node < p_; node++)
                if (agenda.best_gain[node] > best) best = agenda.best_gain[v = node];
            if (v < 0) return false;
            watch_.worked(p_);

            Moves &moves = agenda.moves[v];
            Move move = moves.list.back();
            moves.list.pop_back();
            moves.cliques.get(clique_, move.clique);
            auto cuts_path = [&](const Move &other) {
                moves.cliques.get(clique_, other.clique);
                auto on_path = [&](int32_t node) { return contains(path_, node); };
                return std::any_of(clique_.begin(), clique_.end(), on_path);
            };
            if (phase == FORWARD && graph_.adjacent(move.u, v)) {
                // joined since, from the other end
            } else if (phase == FORWARD && misses_shared_neighbour(move.u, v)) {
                moves.release(move, cuts_path);
            } else if (closes_cycle(phase, move.u, v)) {
                moves.release(move, cuts_path);
                agenda.parked.push_back({v, move, path_});
            } else if (phase == BACKWARD || can_fit(move.u, v)) {
                apply(phase, move.u, v);
                return true;
            } else {
                moves.release(move, [](const Move &) { return true; });
            }
            rank(phase, v);
        }
    }

    void refresh(Phase phase) {
        Agenda &agenda = agendas_[phase];
        auto leaves = [&](const Parked &parked) {
            if (agenda.is_stale[parked.v]) return true;
            auto broken = [&](int32_t head, int32_t tail) { return !graph_.leads(tail, head); };
            if (std::adjacent_find(parked.path.begin(), parked.path.end(), broken) == parked.path.end())
                return false;
            agenda.moves[parked.v].list.push_back(parked.move);
            rank(phase, parked.v);
            return true;
        };
        watch_.worked(4 * agenda.parked.size());
        agenda.parked.erase(std::remove_if(agenda.parked.begin(), agenda.parked.end(), leaves),
                            agenda.parked.end());
        for (int32_t v : agenda.stale) {
            finder_.find(phase, v, agenda.moves[v]);
            rank(phase, v);
            agenda.is_stale[v] = false;
        }
        agenda.stale.clear();
    }

    void rank(Phase phase, int32_t v) {
        std::vector<Move> &list = agendas_[phase].moves[v].list;
        auto worse = [](const Move &a, const Move &b) { return a.merit < b.merit; };
        if (!list.empty()) std::swap(*std::max_element(list.begin(), list.end(), worse), list.back());
        agendas_[phase].best_gain[v] = list.empty() ? 0 : finder_.gain(phase, v, list.back());
        watch_.worked(list.size());
    }

    // Looks for a path from v to u, other than their own edge, that the chosen member would direct that way.
    // Leaves it in `path_`, from u backwards.
    bool closes_cycle(Phase phase, int32_t u, int32_t v) {
        if (phase == BACKWARD || graph_.line(v, u)) return false;
        seen_.clear();
        for (int32_t w : clique_) seen_.insert(w);
        if (phase == TURNING) {
            graph_.lines_at(u, queue_);
            for (int32_t w : queue_) seen_.insert(w);
        }
        seen_.insert(v);
        queue_.assign(1, v);
        for (size_t next = 0; next < queue_.size() && !seen_.has(u); next++) {
            int32_t from = queue_[next];
            auto reach = [&](int32_t to) {
                if ((from == v && to == u) || !seen_.insert(to)) return;
                came_from_[to] = from;
                queue_.push_back(to);
            };
            for (int32_t child : graph_.children(from)) reach(child);
            for (int32_t parent : graph_.parents(from))
                if (graph_.line(from, parent)) reach(parent);
        }
        watch_.worked(8 * queue_.size());
        if (!seen_.has(u)) return false;
        path_.assign(1, u);
        while (path_.back() != v) path_.push_back(came_from_[path_.back()]);
        return true;
    }

    // Looks for a neighbour of v, outside the clique, that has become adjacent to u. Leaves it in `path_`.
    bool misses_shared_neighbour(int32_t u, int32_t v) {
        path_.clear();
        graph_.for_each_adjacent(v, [&](int32_t w) {
            if (graph_.line(v, w) && graph_.adjacent(u, w) && !contains(clique_, w)) path_.assign(1, w);
        });
        return !path_.empty();
    }

    bool can_fit(int32_t u, int32_t v) {
        graph_.arrows_into(v, family_);
        family_.insert(family_.end(), clique_.begin(), clique_.end());
        family_.push_back(u);
        family_.push_back(v);
        return regression_.can_fit(v, family_, dependent_);
    }

    void apply(Phase phase, int32_t u, int32_t v) {
        bool is_line = graph_.line(u, v);
        if (phase == BACKWARD && is_line) clique_.push_back(u);
        clique_.push_back(v);
        if (phase == TURNING && is_line) clique_.push_back(u);
        if (phase == TURNING && !is_line) graph_.start_component_with({u});
        graph_.start_component_with(clique_);

        if (phase == TURNING) graph_.remove_edge(v, u);
        if (phase == BACKWARD) graph_.remove_edge(u, v);
        else graph_.add_edge(u, v, true);
        touched_.assign(1, v);
        if (phase != FORWARD) touched_.push_back(u);
        graph_.relabel({v, u}, touched_);
        mark_stale_around(phase, u, v);
    }

    // Moves at a node depend on its edges, and on what is adjacent to the other ends of its lines. Turns
    // depend on the arrows into its children too. Mostly a new edge only rules insertions out, and `step`
    // notices that in time.
    void mark_stale_around(Phase phase, int32_t u, int32_t v) {
        auto mark_stale = [&](int32_t node, bool insertions_too) {
            if (insertions_too) agendas_[FORWARD].mark_stale(node);
            agendas_[BACKWARD].mark_stale(node);
            agendas_[TURNING].mark_stale(node);
        };
        for (int32_t end : {u, v}) {
            mark_stale(end, false);
            graph_.for_each_adjacent(end, [&](int32_t node) {
                bool joins_both = graph_.line(u, node) && graph_.line(v, node);
                if (graph_.line(end, node)) mark_stale(node, phase != FORWARD || joins_both);
            });
        }
        for (int32_t node : touched_) {
            mark_stale(node, true);
            graph_.for_each_adjacent(node, [&](int32_t other) { agendas_[TURNING].mark_stale(other); });
        }
    }

    int32_t p_;
    Watch watch_;
    DagClass graph_;
    Regression regression_;
    MoveFinder finder_;
    std::vector<Agenda> agendas_;
    std::unordered_set<uint64_t> visited_;
    uint8_t *dependent_;
    NodeSet seen_;
    Nodes came_from_, clique_, path_, queue_, family_, touched_;
};

} // namespace
} // namespace abcd

int abcd_gies(abcd_job *job, const abcd_moments *moments, const int32_t *groups, uint8_t *adjacency,
              uint8_t *dependent, double *score) {
    return abcd::status_of([&] {
        abcd::Gies gies(job, *moments, groups, dependent);
        gies.search();
        gies.graph().write_essential_graph(adjacency);
        *score = gies.score();
    });
}
