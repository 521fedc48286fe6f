// An interventional equivalence class, held as one member DAG whose compelled edges are marked.
#ifndef ABCD_DAG_CLASS_HPP
#define ABCD_DAG_CLASS_HPP

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace abcd {

using Nodes = std::vector<int32_t>;

inline bool contains(const Nodes &nodes, int32_t node) {
    return std::find(nodes.begin(), nodes.end(), node) != nodes.end();
}

inline void erase(Nodes &nodes, int32_t node) {
    nodes.erase(std::remove(nodes.begin(), nodes.end(), node), nodes.end());
}

// A set of nodes that is emptied in constant time.
class NodeSet {
   public:
    explicit NodeSet(int32_t p) : stamps_(p, 0) {}
    void clear() { now_++; }
    bool has(int32_t node) const { return stamps_[node] == now_; }
    bool insert(int32_t node) {
        bool is_new = !has(node);
        stamps_[node] = now_;
        return is_new;
    }

   private:
    std::vector<uint64_t> stamps_;
    uint64_t now_ = 1;
};

// In the essential graph a compelled edge is an "arrow", and any other a "line".
class DagClass {
   public:
    // Two variables share a group if every intervention sets both or neither.
    DagClass(int32_t p, const int32_t *groups);

    int32_t size() const { return p_; }
    bool edge(int32_t a, int32_t b) const { return mark(a, b) & OUT; }
    bool adjacent(int32_t a, int32_t b) const { return mark(a, b) != 0; }
    bool arrow(int32_t a, int32_t b) const { return mark(a, b) == (OUT | COMPELLED); }
    bool line(int32_t a, int32_t b) const { return mark(a, b) == OUT || mark(a, b) == IN; }
    // Whether some member has a -> b.
    bool leads(int32_t a, int32_t b) const { return edge(a, b) || mark(a, b) == IN; }

    // These two are the member's, not the essential graph's.
    const Nodes &parents(int32_t node) const { return parents_[node]; }
    const Nodes &children(int32_t node) const { return children_[node]; }

    template <class Visit>
    void for_each_adjacent(int32_t node, Visit visit) const {
        for (int32_t other : parents_[node]) visit(other);
        for (int32_t other : children_[node]) visit(other);
    }
    void arrows_into(int32_t node, Nodes &tails) const;
    void lines_at(int32_t node, Nodes &neighbours) const;

    // After these three the marks are stale until `relabel`.
    void add_edge(int32_t parent, int32_t child, bool as_arrow = false);
    void remove_edge(int32_t parent, int32_t child);
    void clear();

    // Move to a member in which `first` open their chain component, in that order. Some member must.
    void start_component_with(const Nodes &first);

    // Bring the marks up to date, given the nodes whose parents changed. Adds the ends of every edge
    // whose mark changed to `touched`.
    void relabel(const Nodes &changed, Nodes &touched);
    void relabel_all();

    // The same for every member of one class.
    uint64_t fingerprint() const { return fingerprint_; }

    // (p, p), with both entries set for a line.
    void write_essential_graph(uint8_t *adjacency) const;

   private:
    enum : uint8_t { OUT = 1, IN = 2, COMPELLED = 4 };

    uint8_t mark(int32_t a, int32_t b) const { return marks_[size_t(a) * p_ + b]; }
    void set_mark(int32_t parent, int32_t child, uint8_t value);
    int32_t parent_to_inherit_from(int32_t node) const;
    bool label_parents(int32_t node, Nodes *touched);

    int32_t p_;
    const int32_t *groups_;
    std::vector<uint8_t> marks_;
    std::vector<Nodes> parents_, children_, buckets_;
    uint64_t fingerprint_ = 0;
    Nodes queue_, counts_, neighbours_;
    std::vector<uint8_t> queued_;
    NodeSet seen_, placed_;
};

} // namespace abcd
#endif
