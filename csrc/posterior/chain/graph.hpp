// A DAG that changes one edge at a time.
#pragma once

#include <algorithm>
#include <vector>

#include "posterior/family_score.hpp"
#include "runtime/random.h"

namespace abcd::posterior {

// A set of variables that is emptied in constant time.
class Marks {
   public:
    explicit Marks(int p) : stamps_(p) {}
    void clear() { now_++; }
    bool has(int variable) const { return stamps_[variable] == now_; }
    bool insert(int variable) { return !has(variable) && (stamps_[variable] = now_); }

   private:
    std::vector<uint64_t> stamps_;
    uint64_t now_ = 1;
};

class Graph {
   public:
    explicit Graph(int p)
        : parents_(p), children_(p), parent_keys_(p), child_keys_(p), seen_(p), stack_(p + 1) {
        uint64_t state = 0;
        for (int j = 0; j < p; j++)
            parent_keys_[j] = abcd_random_bits(&state), child_keys_[j] = abcd_random_bits(&state);
        keys_ = child_keys_;
    }

    // In ascending order.
    const Variables &parents(int child) const { return parents_[child]; }
    const Variables &children(int parent) const { return children_[parent]; }

    bool has_edge(int parent, int child) const {
        return std::find(parents_[child].begin(), parents_[child].end(), parent) != parents_[child].end();
    }

    // A family's key is the exclusive or of its child's key and its parents'.
    uint64_t parent_key(int parent) const { return parent_keys_[parent]; }
    uint64_t child_key(int child) const { return child_keys_[child]; }
    uint64_t family_key(int child) const { return keys_[child]; }

    void add(int parent, int child) {
        Variables &list = parents_[child];
        list.push_back(parent);
        for (size_t i = list.size() - 1; i > 0 && list[i - 1] > parent; i--) std::swap(list[i - 1], list[i]);
        children_[parent].push_back(child);
        keys_[child] ^= parent_keys_[parent];
    }

    void remove(int parent, int child) {
        Variables &above = parents_[child], &below = children_[parent];
        above.erase(std::find(above.begin(), above.end(), parent));
        *std::find(below.begin(), below.end(), child) = below.back();
        below.pop_back();
        keys_[child] ^= parent_keys_[parent];
    }

    void set(int parent, int child, bool wanted) {
        if (wanted != has_edge(parent, child)) wanted ? add(parent, child) : remove(parent, child);
    }

    // Call enter(variable) on the children of `top`, and again on those of each for which it returns true.
    // It may do so only once for a variable.
    template <class Enter>
    void walk_down(int top, Enter enter) {
        size_t height = 0;
        for (stack_[height++] = top; height;)
            for (int child : children_[stack_[--height]])
                if (enter(child)) stack_[height++] = child;
    }

    // Whether a second path runs beside the edge parent -> child.
    bool has_detour(int parent, int child) {
        if (parents_[child].size() < 2 || children_[parent].size() < 2) return false;
        seen_.clear();
        size_t height = 0;
        for (int other : parents_[child])
            if (other != parent) seen_.insert(stack_[height++] = other);
        while (height)
            for (int above : parents_[stack_[--height]]) {
                if (above == parent) return true;
                if (seen_.insert(above)) stack_[height++] = above;
            }
        return false;
    }

   private:
    std::vector<Variables> parents_, children_;
    std::vector<uint64_t> parent_keys_, child_keys_, keys_;
    Marks seen_;
    Variables stack_;
};

} // namespace abcd::posterior
