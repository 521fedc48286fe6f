"""Find the families that DAGs share, and each DAG's topological order."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t


cdef extern from "model/models.h" nogil:
    int abcd_number_distinct(const char *, const int64_t *, int64_t, const int32_t *, int32_t, int32_t *,
                             int32_t *, int32_t *)
    int abcd_sort_topologically(const abcd_families *, const int32_t *, int32_t, int32_t, int32_t *,
                                int32_t *)


def number_distinct(records, const int64_t[::1] start, const int32_t[::1] tags):
    """Number the runs ``records[start[i]:start[i + 1]]``, with their tags, by first appearance.

    Returns each run's number, and the first run that has each number.
    """
    cdef int32_t n = <int32_t>tags.shape[0], n_distinct = 0
    cdef int64_t width = records.itemsize * (records.shape[1] if records.ndim == 2 else 1)
    cdef const uint8_t[::1] raw = records.reshape(-1).view(np.uint8)
    ids, firsts = np.empty(n, np.int32), np.empty(n, np.int32)
    cdef int32_t[::1] ids_out = ids, firsts_out = firsts
    with nogil:
        status = abcd_number_distinct(<const char *>&raw[0], &start[0], width, &tags[0], n, &ids_out[0],
                                      &firsts_out[0], &n_distinct)
    if status:
        raise MemoryError
    return ids, firsts[:n_distinct]


def topological_orders(child, parent_start, parents, const int32_t[:, ::1] family_of):
    """Return the orders (T, p), and the first DAG with a cycle or -1."""
    cdef abcd_families families = families_of(child, parent_start, parents)
    cdef int32_t n_dags = <int32_t>family_of.shape[0], p = <int32_t>family_of.shape[1], cyclic = -1
    order = np.empty((n_dags, p), np.int32)
    cdef int32_t[:, ::1] out = order
    with nogil:
        status = abcd_sort_topologically(&families, &family_of[0, 0], n_dags, p, &out[0, 0], &cyclic)
    if status:
        raise MemoryError
    return order, cyclic
