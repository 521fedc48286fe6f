from libc.stdint cimport int32_t, int64_t


cdef extern from "posterior/soft_model.h" nogil:
    ctypedef struct abcd_soft_model:
        int32_t p
        const double *scatter
        double degrees
        const double *own_factors
        const int64_t *own_start
        const double *own_degrees
        int64_t n_conditions, stride
        const float *means
        const float *errors
        const float *rates
        const float *restless_rates
        const int64_t *aimed_start
        const int32_t *aimed
        float target_rate, child_rate
        double restless_share


cdef inline abcd_soft_model soft_model_of(model):
    """Borrow the arrays of a SoftModel, which must be kept alive."""
    cdef const double[:, ::1] scatter = model.scatter
    cdef const double[::1] own_factors = model.own_factors, own_degrees = model.own_degrees
    cdef const int64_t[::1] own_start = model.own_start, aimed_start = model.aimed_start
    cdef const float[:, ::1] means = model.means
    cdef const float[::1] errors = model.errors, rates = model.rates, restless_rates = model.restless_rates
    cdef const int32_t[::1] aimed = model.aimed
    return abcd_soft_model(
        <int32_t>scatter.shape[0], &scatter[0, 0], model.degrees, &own_factors[0], &own_start[0],
        &own_degrees[0], model.n_conditions, means.shape[1], &means[0, 0], &errors[0], &rates[0],
        &restless_rates[0], &aimed_start[0], &aimed[0], model.target_rate, model.child_rate,
        model.restless_share)
