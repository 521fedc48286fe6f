// How many sweeps of a span held each edge.
#pragma once

#include "posterior/chain/graph.hpp"

namespace abcd::posterior {

class Tallies {
   public:
    explicit Tallies(int p) : by_child_(p) {}

    void count(const Graph &graph) {
        for (size_t child = 0; child < by_child_.size(); child++) {
            std::vector<Tally> &tallies = by_child_[child];
            auto place = tallies.begin(); // both lists ascend
            for (int32_t parent : graph.parents(int(child))) {
                while (place != tallies.end() && place->parent < parent) ++place;
                if (place == tallies.end() || place->parent > parent)
                    place = tallies.insert(place, {parent, 0});
                place->count++;
            }
        }
    }

    // Append rows of span, parent, child and count, and start again.
    void end_span(int32_t span, std::vector<int32_t> &rows) {
        for (size_t child = 0; child < by_child_.size(); child++) {
            for (const Tally &tally : by_child_[child])
                rows.insert(rows.end(), {span, tally.parent, int32_t(child), tally.count});
            by_child_[child].clear();
        }
    }

   private:
    struct Tally {
        int32_t parent, count;
    };

    std::vector<std::vector<Tally>> by_child_;
};

} // namespace abcd::posterior
