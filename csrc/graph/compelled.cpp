#include "graph/compelled.h"

#include "graph/dag_class.hpp"
#include "runtime/status.hpp"

int abcd_compelled_edges(abcd_job *job, int32_t p, int64_t n_edges, const int32_t *edges, int64_t n_families,
                         const int32_t *groups, uint8_t *compelled) {
    return abcd::status_of([&] {
        abcd::Watch watch(job);
        abcd::Nodes current_groups(p);
        abcd::DagClass dag(p, current_groups.data());
        for (int64_t start = 0, end = 0; start < n_edges; start = end) {
            dag.clear();
            for (; end < n_edges && edges[3 * end] == edges[3 * start]; end++)
                dag.add_edge(edges[3 * end + 1], edges[3 * end + 2]);
            for (int64_t family = 0; family < n_families; family++) {
                std::copy_n(groups + family * p, p, current_groups.begin());
                dag.relabel_all();
                for (int64_t i = start; i < end; i++)
                    compelled[family * n_edges + i] = dag.arrow(edges[3 * i + 1], edges[3 * i + 2]);
                watch.worked(p + end - start);
            }
        }
    });
}
