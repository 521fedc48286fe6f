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
        : parents_(p),
          children_(p),
          parent_keys_(p),
          child_keys_(p),
          seen_(p),
          descendants_(p),
          stack_(p + 1) {
        uint64_t state = 0;
        for (int j = 0; j < p; j++)
            parent_keys_[j] = abcd_random_bits(&state), child_keys_[j] = abcd_random_bits(&state);
        keys_ = child_keys_;
    }

    // In ascending order.
    const Variables &parents(int child) const { return parents_[child]; }
    const Variables &children(int parent) const { return children_[parent]; }

    size_t degree(int variable) const { return parents_[variable].size() + children_[variable].size(); }
    int neighbour(int variable, size_t i) const {
        const size_t n_parents = parents_[variable].size();
        return i < n_parents ? parents_[variable][i] : children_[variable][i - n_parents];
    }

    bool has_edge(int parent, int child) const {
        bool found = false;
        for (int other : parents_[child]) found |= other == parent;
        return found;
    }

    // A family's key is the exclusive or of its child's key and its parents'.
    uint64_t parent_key(int parent) const { return parent_keys_[parent]; }
    uint64_t child_key(int child) const { return child_keys_[child]; }
    uint64_t family_key(int child) const { return keys_[child]; }

    void add(int parent, int child) {
        insert(parents_[child], parent), insert(children_[parent], child);
        changed(parent, child);
    }

    void remove(int parent, int child) {
        erase(parents_[child], parent), erase(children_[parent], child);
        changed(parent, child);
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

    // The answers for one `top` are kept while only the edges into it change.
    bool descends(int variable, int top) {
        if (top != descendants_of_) {
            descendants_.clear();
            walk_down(top, [&](int below) { return descendants_.insert(below); });
            descendants_of_ = top;
        }
        return descendants_.has(variable);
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
    static void insert(Variables &list, int variable) {
        list.push_back(variable);
        for (size_t i = list.size() - 1; i > 0 && list[i - 1] > variable; i--)
            std::swap(list[i - 1], list[i]);
    }
    static void erase(Variables &list, int variable) {
        list.erase(std::find(list.begin(), list.end(), variable));
    }

    void changed(int parent, int child) {
        keys_[child] ^= parent_keys_[parent];
        if (child != descendants_of_) descendants_of_ = -1;
    }

    std::vector<Variables> parents_, children_;
    std::vector<uint64_t> parent_keys_, child_keys_, keys_;
    Marks seen_, descendants_;
    int descendants_of_ = -1;
    Variables stack_;
};

} // namespace abcd::posterior
