# Views of a DagSet and of Models for C. They borrow the objects' arrays, so keep the objects alive.
from libc.stdint cimport int32_t, int64_t


cdef extern from "model/models.h" nogil:
    ctypedef struct abcd_families:
        int32_t n
        const int32_t *child
        const int64_t *parent_start
        const int32_t *parents

    ctypedef struct abcd_models:
        int32_t p, n_dags
        abcd_families families
        const int32_t *family_of
        const int32_t *order
        const double *slopes
        const double *intercepts
        const double *variances


cdef inline abcd_families families_of(const int32_t[::1] child, const int64_t[::1] parent_start,
                                      const int32_t[::1] parents):
    return abcd_families(<int32_t>child.shape[0], &child[0], &parent_start[0], &parents[0])


cdef inline abcd_models models_of(models):
    dags = models.dags
    cdef const int32_t[:, ::1] family_of = dags.family_of, order = dags.order
    cdef const double[::1] slopes = models.slopes, intercepts = models.intercepts
    cdef const double[::1] variances = models.variances
    return abcd_models(<int32_t>family_of.shape[1], <int32_t>family_of.shape[0],
                       families_of(dags.child, dags.parent_start, dags.parents),
                       &family_of[0, 0], &order[0, 0], &slopes[0], &intercepts[0], &variances[0])
