// One run of a chain: its schedule of moves, and its records.
#include <cstdlib>

#include "posterior/chain/block_moves.hpp"
#include "posterior/chain/parent_moves.hpp"
#include "posterior/chain/reversals.hpp"

namespace abcd::posterior {
namespace {

class Sweeper {
   public:
    Sweeper(Chain &chain, const abcd_run &run)
        : run_(run), parents_(chain), reversals_(chain, run.guide), blocks_(chain, run.guide) {
        for (int kind = 0; kind < run.n_block_kinds; kind++) blocks_due_.push_back(chain.random.unit());
    }

    void sweep() {
        for (int64_t visit = 0; visit < run_.guide.n_visits; visit++) {
            parents_.redraw(run_.guide.visits[visit]);
            reversals_.move_root();
            for (int64_t turn = 0; turn < run_.turns_per_visit; turn++) reversals_.turn_edge();
        }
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
    const abcd_run &run_;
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
    const size_t p = chain.distribution.p;
    const int64_t span_length = run.n_kept / run.n_spans;
    std::vector<int32_t> draws, tallies, counts(p * p);
    int32_t n_drawn = 0;
    for (int64_t sweep = 1; sweep <= run.n_kept; sweep++) {
        sweeper.sweep_with_blocks();
        record.mean_score += chain.log_posterior() / double(run.n_kept);
        const bool is_drawn = sweep * run.n_draws >= (n_drawn + 1) * run.n_kept;
        for (int32_t child = 0; child < int32_t(p); child++)
            for (int32_t parent : chain.graph.parents(child)) {
                counts[child * p + parent]++;
                if (is_drawn) draws.insert(draws.end(), {n_drawn, parent, child});
            }
        n_drawn += is_drawn;
        if (sweep % span_length) continue;
        for (size_t cell = 0; cell < p * p; cell++)
            if (counts[cell]) {
                tallies.insert(tallies.end(), {int32_t(sweep / span_length - 1), int32_t(cell % p),
                                               int32_t(cell / p), counts[cell]});
                counts[cell] = 0;
            }
    }
    hand_over(draws, 3, &record.draws);
    hand_over(tallies, 4, &record.tallies);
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
        for (int64_t sweep = 0; sweep < run->n_cooling; sweep++) {
            chain.set_power(std::pow(run->first_power, 1 - double(sweep) / double(run->n_cooling)),
                            run->penalty_share);
            sweeper.sweep();
        }
        chain.set_power(1, 0);
        for (int64_t sweep = 0; sweep < run->n_settling; sweep++) sweeper.sweep_with_blocks();
        keep_draws(chain, sweeper, *run, *record);
        record->work = chain.work();
    });
}
