// Exact draws: one block that holds every variable.
#include "posterior/dag_sum.hpp"
#include "runtime/status.hpp"

namespace abcd::posterior {
namespace {

constexpr int64_t draws_per_chunk = 4;

// A set's total needs those of its subsets. So chunks are cut by the high members, and all the chunks
// with equally many of those can run at once.
void add_up_in_parallel(abcd_job *job, DagSum &sum, int p) {
    const int low = std::min(p, 8), high = p - low;
    sum.start(p);
    for (int count = 0; count <= high; count++) {
        std::vector<Set> starts;
        for (Set set = 0; set < only(high); set++)
            if (__builtin_popcount(set) == count) starts.push_back(set << low);
        parallel_for(job, int64_t(starts.size()), [&](int64_t chunk) {
            DagSum::Scratch scratch;
            sum.add_up(starts[chunk], starts[chunk] + only(low), scratch);
        });
    }
}

void sample(abcd_job *job, const Distribution &distribution, uint64_t seed, int64_t n_draws,
            Set *parent_sets) {
    const int p = distribution.p;
    std::vector<std::vector<Parent>> required(p), candidates(p);
    for (int child = 0; child < p; child++)
        for (int parent = 0; parent < p; parent++)
            if (parent != child && !distribution.is_forbidden(parent, child))
                (distribution.is_required(parent, child) ? required : candidates)[child].push_back(
                    {parent, only(parent)});

    DagSum sum;
    sum.parent_sets.resize(p);
    parallel_for(job, p, [&](int64_t child) {
        sum.parent_sets[child].fill(distribution, *distribution.new_score(job), int(child), required[child],
                                    candidates[child]);
    });
    add_up_in_parallel(job, sum, p);

    parallel_for(job, (n_draws + draws_per_chunk - 1) / draws_per_chunk, [&](int64_t chunk) {
        DagSum::Scratch scratch;
        const int64_t begin = chunk * draws_per_chunk, end = std::min(begin + draws_per_chunk, n_draws);
        for (int64_t draw = begin; draw < end; draw++) {
            Random random(abcd_stream(seed, uint64_t(draw)));
            Set *sets = parent_sets + draw * p;
            sum.draw(random, sets, scratch);
            for (int child = 0; child < p; child++) {
                Set parents = 0;
                for (const Parent &parent : required[child]) parents |= parent.needs;
                for (Set left = sets[child]; left; left &= left - 1)
                    parents |= candidates[child][first_of(left)].needs;
                sets[child] = parents;
            }
        }
        abcd_job_advance(job, end - begin);
    });
}

} // namespace
} // namespace abcd::posterior

int abcd_sample_exact(abcd_job *job, const abcd_distribution *distribution, uint64_t seed, int64_t n_draws,
                      uint32_t *parent_sets) {
    using namespace abcd::posterior;
    return abcd::status_of([&] { sample(job, Distribution(*distribution), seed, n_draws, parent_sets); });
}
