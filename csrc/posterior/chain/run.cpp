// One run of a chain: its schedule of moves, and its records.
#include <cstdlib>

#include "posterior/chain/block_moves.hpp"
#include "posterior/chain/parent_moves.hpp"
#include "posterior/chain/reversals.hpp"
#include "posterior/chain/tallies.hpp"

namespace abcd::posterior {
namespace {

constexpr int64_t sweeps_between_shortlists = 5;
constexpr size_t candidates_per_exchange = 3;
constexpr double share_of_neighbour_exchanges = 0.15;

class Sweeper {
   public:
    Sweeper(Chain &chain, const abcd_run &run)
        : chain_(chain),
          run_(run),
          shortlists_(chain, run.guide),
          parents_(chain, shortlists_),
          reversals_(chain, run.guide),
          blocks_(chain, run.guide) {
        for (int kind = 0; kind < run.n_block_kinds; kind++) blocks_due_.push_back(chain.random.unit());
    }

    void cool() {
        const auto power_in = [&](int64_t sweep) {
            return std::pow(run_.first_power, std::max(0.0, 1 - double(sweep) / double(run_.n_cooling)));
        };
        for (int64_t n_done = 0; n_done < run_.n_cooling; n_done++) {
            chain_.set_power(power_in(n_done), run_.penalty_share);
            if (n_done % sweeps_between_shortlists == 0)
                for (int child = 0; child < chain_.distribution.p; child++)
                    shortlists_.rebuild(child, power_in(n_done + sweeps_between_shortlists));
            sweep();
        }
    }

    void settle() {
        chain_.phase = Phase::settling;
        chain_.set_power(1, 0);
        for (int child = 0; child < chain_.distribution.p; child++) shortlists_.rebuild(child, 1);
        for (int64_t n_done = 0; n_done < run_.n_settling; n_done++) {
            sweep_with_blocks();
            for (int child = 0; child < chain_.distribution.p; child++) shortlists_.extend(child);
        }
        chain_.phase = Phase::keeping;
    }

    // Blocks know no power, so they wait for the end of the cooling.
    void sweep_with_blocks() {
        for (int kind = 0; kind < run_.n_block_kinds; kind++) {
            double &due = blocks_due_[kind];
            for (due += run_.block_kinds[kind].per_sweep; due >= 1; due--)
                blocks_.redraw(run_.block_kinds[kind]);
        }
        sweep();
    }

   private:
    void sweep() {
        for (int64_t visit = 0; visit < run_.guide.n_visits; visit++) {
            const int variable = run_.guide.visits[visit];
            parents_.scan(variable);
            if (chain_.random.unit() < share_of_neighbour_exchanges)
                parents_.exchange_for_neighbour(variable);
            for (size_t n = shortlists_.likeliest(variable).size() / candidates_per_exchange; n > 0; n--)
                parents_.exchange_for_candidate(variable);
            reversals_.move_root();
            for (int64_t turn = 0; turn < run_.turns_per_visit; turn++) reversals_.turn_edges(variable);
        }
    }

    Chain &chain_;
    const abcd_run &run_;
    Shortlists shortlists_;
    ParentMoves parents_;
    Reversals reversals_;
    BlockMoves blocks_;
    std::vector<double> blocks_due_;
};

void hand_over(const std::vector<int32_t> &values, size_t n_columns, abcd_rows *rows) {
    rows->values = static_cast<int32_t *>(std::malloc((values.size() + 1) * sizeof(int32_t)));
    if (!rows->values) throw Failure{ABCD_NO_MEMORY};
    std::copy(values.begin(), values.end(), rows->values);
    rows->n_rows = int64_t(values.size() / n_columns);
}

void keep_draws(Chain &chain, Sweeper &sweeper, const abcd_run &run, abcd_record &record) {
    const int64_t span_length = run.n_kept / run.n_spans;
    std::vector<int32_t> draws, tally_rows;
    Tallies tallies(chain.distribution.p);
    int32_t n_drawn = 0;
    for (int64_t sweep = 1; sweep <= run.n_kept; sweep++) {
        sweeper.sweep_with_blocks();
        record.mean_score += chain.log_posterior() / double(run.n_kept);
        tallies.count(chain.graph);
        if (sweep % span_length == 0) tallies.end_span(int32_t(sweep / span_length - 1), tally_rows);
        if (sweep * run.n_draws < (n_drawn + 1) * run.n_kept) continue;
        for (int32_t child = 0; child < chain.distribution.p; child++)
            for (int32_t parent : chain.graph.parents(child))
                draws.insert(draws.end(), {n_drawn, parent, child});
        n_drawn++;
    }
    hand_over(draws, 3, &record.draws);
    hand_over(tally_rows, 4, &record.tallies);
}

} // namespace
} // namespace abcd::posterior

int abcd_run_chain(abcd_job *job, const abcd_distribution *given, const abcd_run *run, const int32_t *start,
                   int64_t n_start, abcd_record *record) {
    using namespace abcd::posterior;
    return abcd::status_of([&] {
        const Distribution distribution(*given);
        Chain chain(job, distribution, run->seed);
        for (int64_t edge = 0; edge < n_start; edge++) chain.graph.add(start[2 * edge], start[2 * edge + 1]);
        Sweeper sweeper(chain, *run);
        sweeper.cool();
        sweeper.settle();
        keep_draws(chain, sweeper, *run, *record);
        record->work = chain.work();
    });
}
