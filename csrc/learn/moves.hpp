// The steps of GIES that raise the BIC: propositions 25, 28, 31 and 34 of Hauser and Buehlmann (JMLR 2012).
#ifndef ABCD_MOVES_HPP
#define ABCD_MOVES_HPP

#include <utility>

#include "learn/cliques.hpp"
#include "learn/regression.hpp"

namespace abcd {

enum Phase { FORWARD, BACKWARD, TURNING, N_PHASES };

// In a member where the neighbours that point into v are a given clique: add u -> v, remove it, or turn
// v -> u into it.
struct Move {
    double merit; // the gain, except that forward moves hold the share of scatter explained, to save a log
    int32_t u, clique;
    int32_t next = -1; // in `Moves::others`
};

// The moves of one phase at one node v. One path tends to block all those with the same u, so the best of
// them heads a chain of the others.
struct Moves {
    // Put others[index] in the chain of `head`.
    void link(Move &head, int32_t index) {
        Move &other = others[index];
        other.next = head.next;
        if (other.merit > head.merit) std::swap(other, head);
        head.next = index;
    }

    // Take the moves that pass `is_free` out of the chain of `head`, and list them as a chain of their own.
    template <class Test>
    void release(Move &head, Test is_free) {
        const size_t place = list.size();
        for (int32_t *to_next = &head.next; *to_next >= 0;) {
            int32_t index = *to_next;
            if (!is_free(others[index])) {
                to_next = &others[index].next;
                continue;
            }
            *to_next = std::exchange(others[index].next, -1);
            if (place < list.size()) link(list[place], index);
            else list.push_back(others[index]);
        }
    }

    std::vector<Move> list, others;
    NodeLists cliques;
};

// Checks all that lies next to v. Whether a move would close a cycle is left to the caller.
class MoveFinder {
   public:
    MoveFinder(const abcd_moments &moments, const DagClass &graph, Regression &regression, Watch &watch);

    void find(Phase phase, int32_t v, Moves &moves);
    double gain(Phase phase, int32_t v, const Move &move) const;
    double penalty() const { return penalty_; }

   private:
    void find_insertions(int32_t v, Moves &moves);
    void find_insertions_given_clique(int32_t v, Moves &moves);
    void find_deletions(int32_t v, int32_t u, Moves &moves);
    void find_line_turns(int32_t v, Moves &moves);
    void find_arrow_turns(int32_t v, int32_t u, Moves &moves);

    template <class Visit>
    void for_each_clique_covering(int32_t u, Visit visit);
    void split_neighbours(int32_t u);
    bool clique_separates(int32_t v, int32_t u);
    const Nodes &parents_and_clique();
    double share_explained(int32_t child, const Nodes &parents, int32_t extra);
    double gain_of_share(int32_t child, double share) const;
    double gain_of_parent(int32_t child, const Nodes &parents, int32_t extra);
    void offer(Moves &moves, int32_t u, double gain);
    void add(Moves &moves, const Move &move);

    const DagClass &graph_;
    Regression &regression_;
    Watch &watch_;
    Stepwise selection_;
    Cliques cliques_;
    double penalty_, least_gain_;
    std::vector<double> least_share_;
    // Of v: its arrows' tails, its lines' ends, and those ends split by whether u is adjacent to them.
    Nodes parents_, neighbours_, shared_, unshared_;
    Nodes clique_, family_, other_family_, n_shared_, promising_, place_of_, stack_;
    NodeSet seen_;
};

} // namespace abcd
#endif
