"""The edges objective, as the greedy loop sees it."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from .._base.job cimport Job, abcd_job
from ..kernels._families cimport abcd_models, models_of
from ..kernels._greedy cimport Candidates, Objective, abcd_candidates, abcd_objective

from .._base.memory import require_memory
from ..kernels._greedy import GROUP


cdef extern from "design/edges.h" nogil:
    ctypedef struct abcd_disputes:
        int64_t n
        const int64_t *claim_start
        const int32_t *rival
        const int32_t *dispute

    ctypedef struct abcd_edges:
        pass

    int abcd_dispute_rates(abcd_job *, const abcd_models *, const abcd_disputes *, const abcd_candidates *,
                           double, float *)
    abcd_objective *abcd_edges_offer(abcd_edges *, abcd_job *, int64_t, const float *, float *, const float *)

# The doubt in an even dispute falls at first by 1/2 of the expected log-likelihood ratio, and in the end
# by 1/4. Designs for the graph are as good from 0.2 to 0.6, and no better if the speed follows the prior odds.
SETTLING_SPEED = 0.35


cdef class Edges(Objective):
    """`rates` (candidates, disputes) is how fast each sample of the last offer settles each dispute."""

    cdef abcd_edges state
    cdef abcd_models compiled
    cdef abcd_disputes disputes
    cdef float[:, ::1] weights  # at the start, and now
    cdef object _borrowed
    cdef double speed
    cdef readonly object rates

    def __cinit__(self, Job job not None, models, disputes, double speed=SETTLING_SPEED):
        self.speed = speed
        self.job, self.compiled, self._borrowed = job, models_of(models), (models, disputes)
        cdef const int64_t[::1] claim_start = disputes.claim_start
        cdef const int32_t[::1] rival = disputes.rival, dispute = disputes.dispute_of_claim
        n = len(disputes.weight)
        weights = np.zeros((2, (n // GROUP + 1) * GROUP), np.float32)
        weights[:, :n] = disputes.weight / disputes.weight.sum()
        self.weights = weights
        self.disputes = abcd_disputes(weights.shape[1], &claim_start[0], &rival[0], &dispute[0])

    def offer(self, Candidates candidates not None, *, for_one_look=False):
        if self.job.c == NULL:
            raise RuntimeError("an objective needs an open job")
        p, n_workers = <object>self.compiled.p, min(self.job.n_threads, self.compiled.n_dags)
        require_memory(4 * len(candidates) * self.disputes.n + 16 * p * p * n_workers,
                       f"weighing {len(candidates):,} candidates on {p:,} variables",
                       "use fewer candidates, or lower n_threads")
        self.c, self.rates = NULL, None
        rates = np.zeros((len(candidates), self.disputes.n), np.float32)
        cdef float[:, ::1] out = rates
        with nogil:
            status = abcd_dispute_rates(self.job.c, &self.compiled, &self.disputes, &candidates.c, self.speed,
                                        &out[0, 0])
        self.job.check(status)
        self.candidates, self.rates = candidates, rates[:, :len(self._borrowed[1].weight)]
        self.c = abcd_edges_offer(&self.state, self.job.c, self.disputes.n, &self.weights[0, 0],
                                  &self.weights[1, 0], &out[0, 0])

    def settled(self, rows):
        """Return the share of all disputes that ``rows[c]`` samples of each candidate c would settle."""
        self._require_ready(len(rows))
        self.c.restart(self.c)
        self.commit(rows)
        return 1 - np.asarray(self.weights[1]).sum(dtype=np.float64)
