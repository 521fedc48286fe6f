#include <stdlib.h>
#include <string.h>

#include "model/models.h"
#include "runtime/random.h"

static uint64_t hash_of(const char *bytes, size_t length, uint64_t hash) {
    for (size_t at = 0; at + 4 <= length; at += 4) {
        uint32_t part;
        memcpy(&part, bytes + at, sizeof part);
        hash = ((hash << 23 | hash >> 41) ^ part) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return abcd_mix(hash + length);
}

int abcd_number_distinct(const char *bytes, const int64_t *start, int64_t width, const int32_t *tags,
                         int32_t n, int32_t *ids, int32_t *firsts, int32_t *n_distinct) {
    size_t n_slots = 2;
    while (n_slots < 2 * (size_t)n) n_slots *= 2;
    int32_t *slots = calloc(n_slots, sizeof *slots); /* an id plus one */
    if (!slots) return ABCD_NO_MEMORY;
    *n_distinct = 0;
    for (int32_t i = 0; i < n; i++) {
        const char *string = bytes + start[i] * width;
        size_t length = (size_t)((start[i + 1] - start[i]) * width);
        size_t slot = hash_of(string, length, (uint64_t)tags[i]) & (n_slots - 1);
        for (; slots[slot]; slot = (slot + 1) & (n_slots - 1)) {
            int32_t other = firsts[slots[slot] - 1];
            if (tags[other] == tags[i] && start[other + 1] - start[other] == start[i + 1] - start[i] &&
                (length == 0 || memcmp(bytes + start[other] * width, string, length) == 0))
                break;
        }
        if (!slots[slot]) {
            firsts[*n_distinct] = i;
            slots[slot] = ++*n_distinct;
        }
        ids[i] = slots[slot] - 1;
    }
    free(slots);
    return ABCD_OK;
}

/* Depth first through the parents, on a stack of its own: a long chain must not overflow the real one. */
static int sort_one(const abcd_families *families, const int32_t *family_of, int32_t p, int32_t *order,
                    int32_t *stack, int32_t *n_visited) {
    enum { UNSEEN = -1, PLACED = -2 };
    for (int32_t j = 0; j < p; j++) n_visited[j] = UNSEEN;
    for (int32_t root = 0; root < p; root++) {
        if (n_visited[root] != UNSEEN) continue;
        int32_t depth = 1;
        stack[0] = root, n_visited[root] = 0;
        while (depth > 0) {
            int32_t j = stack[depth - 1], f = family_of[j];
            int64_t edge = families->parent_start[f] + n_visited[j]++;
            if (edge == families->parent_start[f + 1]) {
                *order++ = j, n_visited[j] = PLACED, depth--;
                continue;
            }
            int32_t parent = families->parents[edge];
            if (n_visited[parent] >= 0) return 0;
            if (n_visited[parent] == UNSEEN) stack[depth++] = parent, n_visited[parent] = 0;
        }
    }
    return 1;
}

int abcd_sort_topologically(const abcd_families *families, const int32_t *family_of, int32_t n_dags,
                            int32_t p, int32_t *order, int32_t *cyclic) {
    int32_t *stack = malloc((2 * (size_t)p + 1) * sizeof *stack);
    if (!stack) return ABCD_NO_MEMORY;
    *cyclic = -1;
    for (int32_t t = 0; t < n_dags && *cyclic < 0; t++)
        if (!sort_one(families, family_of + (size_t)t * p, p, order + (size_t)t * p, stack, stack + p))
            *cyclic = t;
    free(stack);
    return ABCD_OK;
}
