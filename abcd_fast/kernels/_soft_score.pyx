# distutils: language = c++
"""The compiled score for soft interventions, on listed families."""

import numpy as np

from .._base.job cimport Job, abcd_job
from ._families cimport abcd_families, families_of


cdef extern from "posterior/soft_model.h" nogil:
    int abcd_soft_evidence(abcd_job *, const abcd_soft_model *, int64_t, const int32_t *, const int64_t *,
                           const int32_t *, double *)


def soft_scores(model, dags):
    """Return the (F,) natural-log scores of a DagSet's families."""
    cdef abcd_soft_model compiled = soft_model_of(model)
    if len(dags.names) != compiled.p:
        raise ValueError("the DAGs and the data must have the same variables")
    cdef abcd_families families = families_of(dags.child, dags.parent_start, dags.parents)
    scores = np.empty(families.n)
    cdef double[::1] out = scores
    cdef Job job
    with Job() as job:
        with nogil:
            status = abcd_soft_evidence(job.c, &compiled, families.n, families.child, families.parent_start,
                                        families.parents, &out[0])
        job.check(status)
    return scores
