"""The objective for effects, as the greedy loop sees it."""

import numpy as np

from libc.stdint cimport int64_t

from .._base.job cimport Job
from ..kernels._greedy cimport Objective, abcd_objective


cdef extern from "design/effect_error.h" nogil:
    enum: ABCD_SLOPE_LANES

    ctypedef struct abcd_slopes:
        int64_t n_slopes, n_candidates
        const double *weights
        const float *within
        const float *between
        const double *first_rows
        double least_error
        double *precisions
        double *rows

    ctypedef struct abcd_effect_error:
        pass

    abcd_objective *abcd_effect_error_offer(abcd_effect_error *, abcd_objective *, double, abcd_slopes)

# Single precision needs a bound. One row at this rate leaves no doubt that matters.
cdef double MOST_RATE = 1e12


cdef class EffectError(Objective):
    """Gains are shares of the squared error. Either `graphs` or `slopes` may be None, if it has no share."""

    cdef abcd_effect_error state
    cdef Objective graphs
    cdef object slopes
    cdef double graph_share
    cdef double[::1] weights, precisions
    cdef double[:, ::1] rows  # before the batch, and now
    cdef float[:, :, ::1] rates

    def __cinit__(self, Job job not None, Objective graphs, slopes, double graph_share):
        self.job, self.graphs, self.slopes, self.graph_share = job, graphs, slopes, graph_share
        weights = np.zeros(0) if slopes is None else slopes.weights * (1 - graph_share)
        self.weights = np.pad(weights, (0, ABCD_SLOPE_LANES - len(weights) % ABCD_SLOPE_LANES))
        self.precisions = np.ones(self.weights.shape[0])

    def offer(self, candidates not None, *, for_one_look=False):
        """`candidates` are compiled ones that also hold their `interventions`."""
        if self.job.c == NULL:
            raise RuntimeError("an objective needs an open job")
        cdef Py_ssize_t n = len(candidates), n_slopes = self.weights.shape[0]
        cdef double least_error = 0
        self.c = NULL
        if self.graphs is not None:
            self.graphs.offer(candidates, for_one_look=for_one_look)
        rates, rows = np.zeros((2, n, n_slopes), np.float32), np.zeros((2, n))
        if self.slopes is not None and len(self.slopes.weights):
            within, between, rows[:] = self.slopes.rates(candidates.interventions, self.job)
            rates[:, :, :len(self.slopes.weights)] = within, np.minimum(between, MOST_RATE)
            least_error = self.slopes.least_error
        self.candidates, self.rates, self.rows = candidates, rates, rows
        self.c = abcd_effect_error_offer(
            &self.state, NULL if self.graphs is None else self.graphs.c, self.graph_share,
            abcd_slopes(n_slopes, n, &self.weights[0], &self.rates[0, 0, 0], &self.rates[1, 0, 0],
                        &self.rows[0, 0], least_error, &self.precisions[0], &self.rows[1, 0]))

    def settled(self, rows):
        """Return the share of the error that ``rows[c]`` samples of each candidate c would remove."""
        self._require_ready(len(rows))
        self.c.restart(self.c)
        self.commit(rows)
        share = float(np.sum(np.asarray(self.weights) * (1 - 1 / np.asarray(self.precisions))))
        # Where no dispute was drawn, an empty batch seems to settle all, and nothing can be promised.
        if self.graphs is not None and self.graphs.settled(0 * rows) < 1:
            share += self.graph_share * max(self.graphs.settled(rows), 0)
        return share
