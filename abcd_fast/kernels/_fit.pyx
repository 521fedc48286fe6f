"""Per-node regression MLE: each distinct family is fitted once."""

import numpy as np

from .._base.job cimport Job, abcd_job
from ._families cimport abcd_families, families_of
from ._moments cimport Moments, abcd_moments

from .._base.names import listing
from ._models import Models


cdef extern from "model/models.h" nogil:
    int abcd_fit(abcd_job *, const abcd_moments *, const abcd_families *, double *, double *, double *)


def fit_models(dags, Moments moments not None, n_threads):
    if len(dags.names) != moments.c.p:
        raise ValueError("the DAGs and the data must have the same variables")
    moments.require_spread()
    cdef abcd_families families = families_of(dags.child, dags.parent_start, dags.parents)
    slopes, intercepts, variances = np.empty(len(dags.parents)), np.empty(families.n), np.empty(families.n)
    cdef double[::1] slopes_out = slopes, intercepts_out = intercepts, variances_out = variances
    cdef Job job
    with Job(n_threads) as job:
        with nogil:
            status = abcd_fit(job.c, &moments.c, &families, &slopes_out[0], &intercepts_out[0],
                              &variances_out[0])
        job.check(status)
    if not variances.all():
        raise ValueError(_describe_singular(dags, np.argmin(variances), moments.n_free))
    return Models._from_fields(dags=dags, slopes=slopes, intercepts=intercepts, variances=variances,
                               location=moments.location.copy(), scale=moments.scale.copy())


def _describe_singular(dags, family, n_free):
    child = dags.child[family]
    parents = [dags.names[j] for j in dags.parents[dags.parent_start[family]:dags.parent_start[family + 1]]]
    n_rows = int(n_free[child])
    if n_rows < len(parents) + 2:
        cause = f"it needs {len(parents) + 2} rows in which it was not set, and has {n_rows}"
    else:
        cause = "one of these columns is constant, or a copy or combination of the others, in its rows"
    return f"the family of {dags.names[child]!r}, with parents {listing(parents)}, is singular: {cause}"
