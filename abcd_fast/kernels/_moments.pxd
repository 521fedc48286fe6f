from libc.stdint cimport int32_t, int64_t, uint8_t


cdef extern from "model/moments.h" nogil:
    ctypedef struct abcd_row_cache

    ctypedef struct abcd_view:
        double n_rows
        const double *mean
        const double *diagonal
        const double *scatter
        const double *removed
        int64_t n_removed
        const double *table
        const int64_t *set_rows
        int64_t n_set_rows

    ctypedef struct abcd_moments:
        int32_t p
        double n_rows
        const abcd_view *views
        abcd_row_cache *cache

    abcd_row_cache *abcd_row_cache_new(int32_t, int64_t)
    void abcd_row_cache_free(abcd_row_cache *)

cdef extern from "model/table.h" nogil:
    ctypedef struct abcd_table:
        int64_t n
        int32_t p
        const double *values
        const uint8_t *intervened
        const double *location
        const double *inverse_scale


cdef class Moments:
    cdef abcd_moments c
    cdef abcd_view *_views
    cdef list _diagonals
    cdef tuple _rows
    cdef readonly object names, views, n_rows, location, scale, n_free, flat, covariate_means

    cdef _hold(self, views, names, double n_rows, location, scale, flat, covariate_means)


cdef inline abcd_table table_of(const double[:, ::1] values, const uint8_t[:, ::1] intervened,
                                const double[::1] location, const double[::1] inverse_scale):
    return abcd_table(values.shape[0], <int32_t>values.shape[1], &values[0, 0], &intervened[0, 0],
                      &location[0], &inverse_scale[0])
