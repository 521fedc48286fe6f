"""Log-likelihoods and importance weights for many DAGs at once."""

import numpy as np

from .._base.job cimport Job, abcd_job
from ._families cimport abcd_models, models_of
from ._moments cimport abcd_table, table_of

from .._base.memory import require_memory


cdef extern from "model/models.h" nogil:
    int abcd_log_likelihoods(abcd_job *, const abcd_models *, const abcd_table *, double *)


def row_log_likelihoods(models, values, intervened, n_threads):
    """Return (T, n) log densities, with set variables left out."""
    n_dags, n = len(models.dags), len(values)
    require_memory(8.0 * n_dags * n, f"the likelihoods of {n:,} rows under {n_dags:,} DAGs", "pass fewer rows")
    cdef abcd_models compiled = models_of(models)
    if values.shape != (n, compiled.p) or intervened.shape != values.shape:
        raise ValueError("the models and the data must have the same variables")
    inverse_scale = 1 / models.scale
    cdef abcd_table table = table_of(values, intervened.view(np.uint8), models.location, inverse_scale)
    result = np.empty((n_dags, n))
    cdef double[:, ::1] out = result
    cdef Job job
    with Job(n_threads) as job:
        with nogil:
            status = abcd_log_likelihoods(job.c, &compiled, &table, &out[0, 0])
        job.check(status)
    # Only a value near the end of double precision can overflow to a NaN.
    if n and np.isnan(result.max()):
        row = np.argwhere(np.isnan(result))[0, 1]
        raise ValueError(f"row {row} has values too large for its likelihood to be computed")
    return result


def log_importance_weights(models, values, intervened, n_threads):
    """Return each DAG's log-likelihood of all the rows, without holding it for every row at once."""
    total = np.zeros(len(models.dags))
    step = max(2**22 // len(total), 256)
    for first in range(0, len(values), step):
        rows = slice(first, first + step)
        with np.errstate(over="ignore"):
            total += row_log_likelihoods(models, values[rows], intervened[rows], n_threads).sum(1)
    return total
