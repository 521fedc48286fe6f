#include "graph/dag_class.hpp"

#include "runtime/random.h"

namespace abcd {

DagClass::DagClass(int32_t p, const int32_t *groups)
    : p_(p),
      groups_(groups),
      marks_(size_t(p) * p),
      parents_(p),
      children_(p),
      buckets_(size_t(p) + 1),
      counts_(p),
      queued_(p),
      seen_(p),
      placed_(p) {}

void DagClass::arrows_into(int32_t node, Nodes &tails) const {
    tails.clear();
    for (int32_t parent : parents_[node])
        if (!line(node, parent)) tails.push_back(parent);
}

void DagClass::lines_at(int32_t node, Nodes &neighbours) const {
    neighbours.clear();
    for_each_adjacent(node, [&](int32_t other) {
        if (line(node, other)) neighbours.push_back(other);
    });
}

void DagClass::set_mark(int32_t parent, int32_t child, uint8_t value) {
    size_t forward = size_t(parent) * p_ + child, backward = size_t(child) * p_ + parent;
    for (uint8_t either : {marks_[forward], value}) {
        if (either) fingerprint_ ^= abcd_stream(0, forward);
        if (either == OUT) fingerprint_ ^= abcd_stream(0, backward);
    }
    marks_[forward] = value;
    marks_[backward] = value ? value ^ OUT ^ IN : 0;
}

void DagClass::add_edge(int32_t parent, int32_t child, bool as_arrow) {
    set_mark(parent, child, as_arrow ? OUT | COMPELLED : OUT);
    parents_[child].push_back(parent);
    children_[parent].push_back(child);
}

void DagClass::remove_edge(int32_t parent, int32_t child) {
    set_mark(parent, child, 0);
    erase(parents_[child], parent);
    erase(children_[parent], child);
}

void DagClass::clear() {
    for (int32_t node = 0; node < p_; node++) {
        for (int32_t child : children_[node]) set_mark(node, child, 0);
        parents_[node].clear();
        children_[node].clear();
    }
}

// Maximum cardinality search: orienting a chordal graph in its order makes no v-structure.
void DagClass::start_component_with(const Nodes &first) {
    seen_.clear();
    placed_.clear();
    int32_t fullest = 0;
    auto place = [&](int32_t node) {
        if (!placed_.insert(node)) return;
        lines_at(node, neighbours_);
        for (int32_t other : neighbours_) {
            if (placed_.has(other)) continue;
            if (edge(other, node)) {
                remove_edge(other, node);
                add_edge(node, other);
            }
            counts_[other] = seen_.insert(other) ? 1 : counts_[other] + 1;
            buckets_[counts_[other]].push_back(other);
            fullest = std::max(fullest, counts_[other]);
        }
    };
    for (int32_t node : first) place(node);
    while (fullest > 0) {
        if (buckets_[fullest].empty()) {
            fullest--;
            continue;
        }
        int32_t node = buckets_[fullest].back();
        buckets_[fullest].pop_back();
        place(node);
    }
}

// Chickering's labelling (UAI 1995): either every edge into a node is compelled, and this returns -1,
// or just those that are compelled into its last parent. An intervention acts as one more parent of its
// targets, which is why the two must share a group.
int32_t DagClass::parent_to_inherit_from(int32_t node) const {
    if (parents_[node].empty()) return -1;
    int32_t last = parents_[node][0];
    for (int32_t parent : parents_[node])
        if (edge(last, parent)) last = parent;
    if (groups_[last] != groups_[node]) return -1;
    for (int32_t parent : parents_[node])
        if (parent != last && !(mark(last, parent) & IN)) return -1;
    for (int32_t grandparent : parents_[last])
        if (!line(last, grandparent) && !adjacent(node, grandparent)) return -1;
    return last;
}

bool DagClass::label_parents(int32_t node, Nodes *touched) {
    int32_t last = parent_to_inherit_from(node);
    bool changed = false;
    for (int32_t parent : parents_[node]) {
        bool compelled = last < 0 || mark(last, parent) == (IN | COMPELLED);
        if (compelled != line(node, parent)) continue;
        set_mark(parent, node, compelled ? OUT | COMPELLED : OUT);
        if (touched) touched->push_back(parent);
        changed = true;
    }
    if (changed && touched) touched->push_back(node);
    return changed;
}

void DagClass::relabel(const Nodes &changed, Nodes &touched) {
    queue_.clear();
    auto enqueue = [&](const Nodes &nodes) {
        for (int32_t node : nodes) {
            if (!queued_[node]) queue_.push_back(node);
            queued_[node] = true;
        }
    };
    enqueue(changed);
    for (int32_t node : changed) enqueue(children_[node]);
    for (size_t next = 0; next < queue_.size(); next++) {
        int32_t node = queue_[next];
        queued_[node] = false;
        if (label_parents(node, &touched)) enqueue(children_[node]);
    }
}

void DagClass::relabel_all() {
    queue_.clear();
    for (int32_t node = 0; node < p_; node++) {
        counts_[node] = int32_t(parents_[node].size());
        if (counts_[node] == 0) queue_.push_back(node);
    }
    for (size_t next = 0; next < queue_.size(); next++) {
        label_parents(queue_[next], nullptr);
        for (int32_t child : children_[queue_[next]])
            if (--counts_[child] == 0) queue_.push_back(child);
    }
}

void DagClass::write_essential_graph(uint8_t *adjacency) const {
    std::fill_n(adjacency, marks_.size(), 0);
    for (int32_t a = 0; a < p_; a++)
        for_each_adjacent(a, [&](int32_t b) { adjacency[size_t(a) * p_ + b] = leads(a, b); });
}

} // namespace abcd
