#include "model/moments.h"

#include <stdatomic.h>
#include <stdlib.h>

typedef _Atomic(double *) row_slot;

struct abcd_row_cache {
    int32_t p;
    atomic_llong bytes_left;
    row_slot rows[]; /* (p, p), by child and variable */
};

abcd_row_cache *abcd_row_cache_new(int32_t p, int64_t most_bytes) {
    abcd_row_cache *cache = calloc(1, sizeof *cache + (size_t)p * p * sizeof(row_slot));
    if (!cache) return NULL;
    cache->p = p;
    atomic_init(&cache->bytes_left, most_bytes);
    return cache;
}

void abcd_row_cache_free(abcd_row_cache *cache) {
    for (size_t i = 0; cache && i < (size_t)cache->p * cache->p; i++) free(atomic_load(&cache->rows[i]));
    free(cache);
}

/* Columns `first` to `first + n` of row a. Each entry has the same bits however it is reached, so that what
 * other threads have cached never changes a result. For that, no product may be fused with its sum in one
 * copy of a loop and not in another: hence one copy. */
__attribute__((noinline)) static void work_out(const abcd_view *view, size_t p, size_t a, size_t first,
                                               size_t n, double *restrict out) {
    for (size_t b = 0; b < n; b++) out[b] = abcd_scatter_less_removed(view, p, a, first + b);
    for (int64_t i = 0; i < view->n_set_rows; i++) {
        const double *row = view->table + view->set_rows[i] * p, weight = row[a];
        for (size_t b = 0; b < n; b++) out[b] -= weight * row[first + b];
    }
    if (first <= a && a < first + n) out[a - first] = view->diagonal[a];
}

/* NULL once the cache is full. */
static const double *cached_row(const abcd_moments *moments, int32_t child, int32_t a) {
    const size_t p = (size_t)moments->p;
    const long long bytes = (long long)(p * sizeof(double));
    abcd_row_cache *cache = moments->cache;
    double *known = atomic_load(&cache->rows[child * p + a]);
    if (known || atomic_load(&cache->bytes_left) < bytes) return known;
    double *row = malloc((size_t)bytes);
    if (!row) return NULL;
    work_out(&moments->views[child], p, (size_t)a, 0, p, row);
    if (!atomic_compare_exchange_strong(&cache->rows[child * p + a], &known, row)) {
        free(row);
        return known;
    }
    atomic_fetch_sub(&cache->bytes_left, bytes);
    return row;
}

const double *abcd_scatter_row(const abcd_moments *moments, int32_t child, int32_t a, double *room) {
    const abcd_view *view = &moments->views[child];
    const size_t p = (size_t)moments->p;
    if (view->n_removed == 0) return view->scatter + a * p;
    const double *row = view->n_set_rows ? cached_row(moments, child, a) : NULL;
    if (!row) work_out(view, p, (size_t)a, 0, p, room);
    return row ? row : room;
}

double abcd_scatter_with_set_rows(const abcd_moments *moments, int32_t child, int32_t a, int32_t b) {
    const size_t p = (size_t)moments->p;
    /* The child's own row is the one that every family needs. */
    const double *row =
        b == child ? cached_row(moments, child, b) : atomic_load(&moments->cache->rows[child * p + b]);
    if (row) return row[a];
    if ((row = cached_row(moments, child, a))) return row[b];
    double entry;
    work_out(&moments->views[child], p, (size_t)a, (size_t)b, 1, &entry);
    return entry;
}
