// The sets of neighbours that can be a node's parents in some member of a class.
#ifndef ABCD_CLIQUES_HPP
#define ABCD_CLIQUES_HPP

#include "graph/dag_class.hpp"

namespace abcd {

// Many short lists of nodes in one allocation.
class NodeLists {
   public:
    size_t size() const { return ends_.size(); }
    void clear() {
        nodes_.clear();
        ends_.clear();
    }
    int32_t add(const Nodes &list) {
        nodes_.insert(nodes_.end(), list.begin(), list.end());
        ends_.push_back(nodes_.size());
        return int32_t(ends_.size() - 1);
    }
    void append_to(Nodes &list, size_t index) const {
        size_t start = index ? ends_[index - 1] : 0;
        list.insert(list.end(), nodes_.begin() + start, nodes_.begin() + ends_[index]);
    }
    void get(Nodes &list, size_t index) const {
        list.clear();
        append_to(list, index);
    }

   private:
    Nodes nodes_;
    std::vector<size_t> ends_;
};

class Cliques : public NodeLists {
   public:
    explicit Cliques(const DagClass &graph) : graph_(graph) {}

    // List every clique among `nodes`, the empty one first and each after its longest prefix. A clique of
    // 30 has a billion subsets, so past a limit this returns false and lists only the extremes: no node,
    // one node, a maximal clique, and that clique less one node.
    bool list(const Nodes &nodes) {
        clear();
        current_.clear();
        if (extend(nodes, 0, 1024 + 8 * nodes.size())) return true;
        clear();
        add({});
        current_.clear();
        for (int32_t node : nodes) {
            add({node});
            if (joins(node, current_)) current_.push_back(node);
        }
        add(current_);
        for (int32_t node : current_) {
            Nodes others = current_;
            erase(others, node);
            add(others);
        }
        return false;
    }

    bool joins(int32_t node, const Nodes &clique) const {
        return std::all_of(clique.begin(), clique.end(), [&](int32_t a) { return graph_.adjacent(a, node); });
    }

   private:
    bool extend(const Nodes &nodes, size_t from, size_t limit) {
        add(current_);
        if (size() > limit || current_.size() > 20) return false;
        for (size_t i = from; i < nodes.size(); i++) {
            if (!joins(nodes[i], current_)) continue;
            current_.push_back(nodes[i]);
            if (!extend(nodes, i + 1, limit)) return false;
            current_.pop_back();
        }
        return true;
    }

    const DagClass &graph_;
    Nodes current_;
};

} // namespace abcd
#endif
