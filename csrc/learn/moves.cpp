#include "learn/moves.hpp"

namespace abcd {

// Keeps the gain of an exact fit finite. The search then refuses it, and reports the columns.
constexpr double LARGEST_SHARE = 1 - 1e-15;

MoveFinder::MoveFinder(const abcd_moments &moments, const DagClass &graph, Regression &regression,
                       Watch &watch)
    : graph_(graph),
      regression_(regression),
      watch_(watch),
      selection_(moments, regression, watch),
      cliques_(graph),
      penalty_(std::log(moments.n_rows) / 2),
      least_gain_(1e-8 + 1e-13 * moments.n_rows),
      n_shared_(moments.p),
      promising_(moments.p),
      place_of_(moments.p),
      seen_(moments.p) {
    for (int32_t v = 0; v < moments.p; v++)
        least_share_.push_back(
            -std::expm1(-2 * (penalty_ + least_gain_) / std::max(regression.n_rows(v), 1.0)));
}

void MoveFinder::find(Phase phase, int32_t v, Moves &moves) {
    moves.list.clear();
    moves.others.clear();
    moves.cliques.clear();
    graph_.arrows_into(v, parents_);
    graph_.lines_at(v, neighbours_);
    if (phase == FORWARD) return find_insertions(v, moves);
    if (phase == TURNING) find_line_turns(v, moves);
    graph_.for_each_adjacent(v, [&](int32_t u) {
        if (phase == BACKWARD && graph_.leads(u, v)) find_deletions(v, u, moves);
        if (phase == TURNING && graph_.arrow(v, u)) find_arrow_turns(v, u, moves);
        watch_.worked(neighbours_.size() * neighbours_.size());
    });
}

double MoveFinder::gain(Phase phase, int32_t v, const Move &move) const {
    return phase == FORWARD ? gain_of_share(v, move.merit) : move.merit;
}

double MoveFinder::gain_of_share(int32_t child, double share) const {
    return -regression_.n_rows(child) / 2 * std::log(1 - share) - penalty_;
}

double MoveFinder::share_explained(int32_t child, const Nodes &parents, int32_t extra) {
    Residuals left = regression_.residuals(child, parents, extra, child);
    return std::min(left.ab * left.ab / (left.aa * left.bb), LARGEST_SHARE);
}

double MoveFinder::gain_of_parent(int32_t child, const Nodes &parents, int32_t extra) {
    return gain_of_share(child, share_explained(child, parents, extra));
}

void MoveFinder::offer(Moves &moves, int32_t u, double gain) {
    if (gain > least_gain_) add(moves, {gain, u, moves.cliques.add(clique_)});
}

void MoveFinder::add(Moves &moves, const Move &move) {
    size_t place = place_of_[move.u]; // may be left from another list
    if (place < moves.list.size() && moves.list[place].u == move.u) {
        moves.others.push_back(move);
        moves.link(moves.list[place], int32_t(moves.others.size() - 1));
    } else {
        place_of_[move.u] = int32_t(moves.list.size());
        moves.list.push_back(move);
    }
}

const Nodes &MoveFinder::parents_and_clique() {
    family_ = parents_;
    family_.insert(family_.end(), clique_.begin(), clique_.end());
    return family_;
}

void MoveFinder::split_neighbours(int32_t u) {
    shared_.clear();
    unshared_.clear();
    for (int32_t w : neighbours_)
        if (w != u) (graph_.adjacent(u, w) ? shared_ : unshared_).push_back(w);
}

// Sets `clique_` to each clique of v's neighbours that holds all those adjacent to u.
template <class Visit>
void MoveFinder::for_each_clique_covering(int32_t u, Visit visit) {
    split_neighbours(u);
    clique_.clear();
    for (int32_t w : shared_) {
        if (!cliques_.joins(w, clique_)) return;
        clique_.push_back(w);
    }
    auto stays_out = [&](int32_t w) { return !cliques_.joins(w, shared_); };
    unshared_.erase(std::remove_if(unshared_.begin(), unshared_.end(), stays_out), unshared_.end());
    cliques_.list(unshared_);
    for (size_t i = 0; i < cliques_.size(); i++) {
        clique_ = shared_;
        cliques_.append_to(clique_, i);
        visit();
    }
}

void MoveFinder::find_insertions(int32_t v, Moves &moves) {
    if (!regression_.has_room(v, parents_.size() + 1)) return;
    if (!cliques_.list(neighbours_)) {
        for (int32_t u = 0; u < graph_.size(); u++) {
            if (u == v || graph_.adjacent(v, u)) continue;
            for_each_clique_covering(u, [&] {
                double share = share_explained(v, parents_and_clique(), u);
                if (share > least_share_[v]) add(moves, {share, u, moves.cliques.add(clique_)});
            });
        }
        return;
    }
    if (!neighbours_.empty()) std::fill(n_shared_.begin(), n_shared_.end(), 0);
    for (int32_t w : neighbours_) graph_.for_each_adjacent(w, [&](int32_t u) { n_shared_[u]++; });
    selection_.start(v);
    for (int32_t parent : parents_) selection_.push(parent);
    for (size_t i = 0; i < cliques_.size(); i++) {
        cliques_.get(clique_, i);
        if (!clique_.empty()) {
            selection_.keep(parents_.size() + clique_.size() - 1);
            selection_.push(clique_.back());
        }
        find_insertions_given_clique(v, moves);
    }
}

void MoveFinder::find_insertions_given_clique(int32_t v, Moves &moves) {
    const double *scatters = selection_.scatters(), *products = selection_.products();
    const double left = scatters[v], floor = selection_.floor(v), bar = least_share_[v] * left;
    const size_t n_parents = parents_.size() + clique_.size() + 1;
    if (!regression_.has_room(v, n_parents) || !(left > floor)) return;

    // Without a branch, since which variables pass cannot be predicted.
    int32_t *promising = promising_.data(), n_promising = 0;
    for (int32_t u = 0, p = graph_.size(); u < p; u++) {
        promising[n_promising] = u;
        n_promising += products[u] * products[u] > bar * scatters[u];
    }
    const int32_t clique = moves.cliques.add(clique_);
    const bool keep_exact_fits = regression_.dependence_is_real(v, n_parents);
    for (int32_t i = 0; i < n_promising; i++) {
        int32_t u = promising[i];
        if (u == v || graph_.adjacent(v, u) || !(scatters[u] > selection_.floor(u))) continue;
        if (!neighbours_.empty() && n_shared_[u] > 0) {
            auto is_shared = [&](int32_t w) { return graph_.adjacent(w, u); };
            if (std::count_if(clique_.begin(), clique_.end(), is_shared) < n_shared_[u]) continue;
        }
        double share = std::min(products[u] * products[u] / (scatters[u] * left), LARGEST_SHARE);
        if (keep_exact_fits || left * (1 - share) > floor) add(moves, {share, u, clique});
    }
}

void MoveFinder::find_deletions(int32_t v, int32_t u, Moves &moves) {
    split_neighbours(u);
    cliques_.list(shared_);
    for (size_t i = 0; i < cliques_.size(); i++) {
        cliques_.get(clique_, i);
        parents_and_clique();
        erase(family_, u);
        offer(moves, u, -gain_of_parent(v, family_, u));
    }
}

// Whether, among v's neighbours, the clique's members adjacent to u cut its other members off from u.
bool MoveFinder::clique_separates(int32_t v, int32_t u) {
    seen_.clear();
    stack_.clear();
    for (int32_t w : clique_) {
        seen_.insert(w);
        if (!graph_.adjacent(u, w)) stack_.push_back(w);
    }
    if (stack_.empty()) return false; // the turn would stay within the class
    if (clique_.size() - stack_.size() == shared_.size()) return true;
    bool separates = true;
    while (separates && !stack_.empty()) {
        int32_t from = stack_.back();
        stack_.pop_back();
        graph_.for_each_adjacent(from, [&](int32_t w) {
            if (!graph_.line(v, w) || !seen_.insert(w)) return;
            separates &= !graph_.adjacent(u, w);
            stack_.push_back(w);
        });
    }
    return separates;
}

void MoveFinder::find_line_turns(int32_t v, Moves &moves) {
    if (neighbours_.size() < 2) return;
    cliques_.list(neighbours_);
    for (int32_t u : neighbours_) {
        split_neighbours(u);
        for (size_t i = 0; i < cliques_.size() && !unshared_.empty(); i++) {
            cliques_.get(clique_, i);
            if (contains(clique_, u) || !clique_separates(v, u)) continue;
            other_family_ = parents_; // the ends of a line share their arrows
            for (int32_t w : clique_)
                if (graph_.adjacent(u, w)) other_family_.push_back(w);
            offer(moves, u, gain_of_parent(v, parents_and_clique(), u) - gain_of_parent(u, other_family_, v));
        }
        watch_.worked(cliques_.size() * neighbours_.size());
    }
}

void MoveFinder::find_arrow_turns(int32_t v, int32_t u, Moves &moves) {
    graph_.arrows_into(u, other_family_);
    erase(other_family_, v);
    const double loss = gain_of_parent(u, other_family_, v);
    for_each_clique_covering(u, [&] { offer(moves, u, gain_of_parent(v, parents_and_clique(), u) - loss); });
}

} // namespace abcd
