"""The greedy marginal-gain loop, and the information objective that it was made for."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from .._base.job cimport Job, abcd_job
from ._families cimport abcd_models, models_of

from .._base.memory import require_memory
from .._base.names import position


cdef extern from "design/greedy.h" nogil:
    ctypedef struct abcd_limits:
        int32_t n_candidates, max_unique
        int once_each, exact
        int64_t n_samples, max_each, block
        double budget
        const int64_t *steps
        const double *costs
        const double *prices
        const int32_t *cheapest_first

    int abcd_greedy(abcd_job *, abcd_objective *, const abcd_limits *, int64_t *)

cdef extern from "vector/loops.h":
    enum: ABCD_GROUP

cdef extern from "design/information.h" nogil:
    ctypedef struct abcd_classes:
        int32_t n_dags, n_questions, n_classes
        int is_whole_graph
        const int64_t *member_start
        const int32_t *members

    ctypedef struct abcd_table_state
    ctypedef struct abcd_information
    abcd_information *abcd_information_new(abcd_job *, const abcd_models *, const double *,
                                           const abcd_classes *, int64_t, uint64_t)
    void abcd_information_free(abcd_information *)
    abcd_objective *abcd_information_offer(abcd_information *, const abcd_candidates *, uint16_t *,
                                           abcd_table_state *, int64_t *, int)
    void abcd_information_oversample(abcd_information *, const double *, double)
    int abcd_information_outcomes(abcd_information *, const abcd_candidates *, const int64_t *, int,
                                  float *, float *)

GROUP = ABCD_GROUP
# Squares of values this many standard deviations out still leave digits to compare DAGs by.
cdef double MAX_STRENGTH = 1e9


cdef class Candidates:
    """Interventions in the models' units, from the names of its targets, their values and a spread for each."""

    def __cinit__(self, models, list interventions):
        cdef const double[::1] location = models.location, scale = models.scale
        cdef dict positions = {name: column for column, name in enumerate(models.dags.names)}
        cdef Py_ssize_t c, j, at = 0, n_targets = sum([len(each[0]) for each in interventions])
        cdef int64_t[::1] start = np.zeros(len(interventions) + 1, np.int64)
        cdef int32_t[::1] targets = np.empty(n_targets, np.int32)
        cdef double[::1] values = np.empty(n_targets), spreads = np.empty(n_targets)
        cdef double value, sd, reach
        for c, (names, levels, sd) in enumerate(interventions):
            for i, name in enumerate(names):
                j = positions[name] if name in positions else position(name, positions, "the target")
                value = levels[i]
                targets[at], values[at], spreads[at] = j, (value - location[j]) / scale[j], sd / scale[j]
                reach = abs(values[at]) + spreads[at]
                if not reach <= MAX_STRENGTH:
                    raise ValueError(f"an intervention sets {models.dags.names[j]!r} {reach:.3g} standard "
                                     f"deviations from its mean; at most {MAX_STRENGTH:g} can be simulated")
                at += 1
            start[c + 1] = at
        self._arrays = (start, targets, values, spreads)
        self.c = abcd_candidates(len(interventions), &start[0], &targets[0], &values[0], &spreads[0])

    def __len__(self):
        return self.c.n


cdef class Objective:
    """Something to gain. A subclass's `offer` sets the candidates; commitments outlast an offer."""

    cdef int _require_ready(self, Py_ssize_t n_candidates) except -1:
        if self.job.c == NULL or self.c == NULL or n_candidates != self.candidates.c.n:
            raise RuntimeError("an objective needs an open job, and one entry for each candidate on offer")
        return 0

    def gains(self, const int64_t[::1] rows):
        """Return the gain from ``rows[c]`` more samples of each candidate c."""
        self._require_ready(rows.shape[0])
        result = np.empty(rows.shape[0])
        cdef double[::1] out = result
        cdef int32_t c, status = 0
        with nogil:
            for c in range(rows.shape[0]):
                status = status or self.c.score(self.c, c, rows[c], &out[c])
        self.job.check(status)
        return result

    def commit(self, const int64_t[::1] rows):
        """Take ``rows[c]`` samples of each candidate c as run."""
        self._require_ready(rows.shape[0])
        cdef int32_t c, status = 0
        with nogil:
            for c in range(rows.shape[0]):
                if rows[c] and not status:
                    status = self.c.commit(self.c, c, rows[c])
        self.job.check(status)

    def allocate(self, const int64_t[::1] steps, const double[::1] prices, costs, *, n_samples, exact,
                 budget, max_unique, max_each, block, once_each=False):
        """Run the greedy loop from no commitments, and return each candidate's samples."""
        cdef const double[::1] costs_in = costs
        for length in (steps.shape[0], prices.shape[0], costs_in.shape[0]):
            self._require_ready(length)
        cdef const int32_t[::1] cheapest_first = costs.argsort(kind="stable").astype(np.int32)
        cdef abcd_limits limits = abcd_limits(
            len(costs), min(max_unique, len(costs)), once_each, exact, n_samples, max_each, block, budget,
            &steps[0], &costs_in[0], &prices[0], &cheapest_first[0])
        counts = np.empty(len(costs), np.int64)
        cdef int64_t[::1] out = counts
        with nogil:
            status = abcd_greedy(self.job.c, self.c, &limits, &out[0])
        self.job.check(status)
        return counts


cdef tuple _list_classes(answers):
    """Return where each class of each question starts among `members`, and those DAGs."""
    cdef const int64_t[:, ::1] labels = answers
    cdef Py_ssize_t q, i, n_classes = 0, n_dags = labels.shape[1]
    members = answers.argsort(axis=1, kind="stable").astype(np.int32).reshape(-1)
    start = np.empty(len(members) + 1, np.int64)
    cdef const int32_t[::1] dag = members
    cdef int64_t[::1] out = start
    for i in range(dag.shape[0]):
        q = i // n_dags
        if i % n_dags == 0 or labels[q, dag[i]] != labels[q, dag[i - 1]]:
            out[n_classes] = i
            n_classes += 1
    out[n_classes] = dag.shape[0]
    return start[:n_classes + 1], members


cdef class Information(Objective):
    """Mutual information with the answers `labels` (questions, T)."""

    cdef abcd_information *state
    cdef abcd_models compiled
    cdef abcd_classes classes
    cdef int64_t n_groups
    cdef object _borrowed, _tables

    def __cinit__(self, Job job not None, models, const double[::1] prior, labels, n_simulations, seed):
        self.job, self.compiled = job, models_of(models)
        n_questions, n_dags = labels.shape
        if job.c == NULL or not n_dags == prior.shape[0] == self.compiled.n_dags:
            raise RuntimeError("an objective needs an open job, and one weight and label for each DAG")
        self.n_groups = -(-n_simulations // GROUP)
        self._require_memory(0)
        cdef const int64_t[::1] member_start
        cdef const int32_t[::1] members
        member_start, members = _list_classes(labels)
        self._borrowed = (models, prior, member_start, members)
        cdef int32_t n_classes = <int32_t>member_start.shape[0] - 1
        self.classes = abcd_classes(n_dags, n_questions, n_classes, n_questions == 1 and n_classes == n_dags,
                                    &member_start[0], &members[0])
        self.state = abcd_information_new(job.c, &self.compiled, &prior[0], &self.classes, self.n_groups, seed)
        if self.state == NULL:
            raise MemoryError("the simulations do not fit in memory: lower n_simulations")

    def __dealloc__(self):
        abcd_information_free(self.state)

    cdef _require_memory(self, n_tables):
        n_lanes, n_dags = self.n_groups * GROUP, <object>self.compiled.n_dags
        require_memory(n_lanes * (n_dags * (4 + 2 * n_tables) + 40),
                       f"{n_lanes:,} simulations of {n_tables:,} candidates on {n_dags:,} DAGs",
                       'lower n_simulations, or use fewer DAGs or candidates, or objective="edges"')

    def offer(self, Candidates candidates not None, *, for_one_look=False):
        n_tables = 1 if for_one_look else max(len(candidates), 1)
        self.c, self._tables = NULL, None
        self._require_memory(n_tables)
        cdef uint16_t[::1] tables = np.empty((n_tables * self.n_groups * self.compiled.n_dags + 1) * GROUP,
                                             np.uint16)
        cdef Py_ssize_t n = len(candidates)
        cdef int64_t[::1] states = np.zeros(5 * n + 1, np.int64)  # two of two words each, then deferred rows
        cdef size_t to_cache_line = (64 - <size_t>&tables[0] % 64) % 64 // 2
        self.candidates, self._tables = candidates, (tables, states)
        self.c = abcd_information_offer(self.state, &candidates.c, &tables[to_cache_line],
                                        <abcd_table_state *>&states[0], &states[4 * n], not for_one_look)

    def oversample(self, const double[::1] shares, double offset):
        """Give out the data sets by `shares` in place of the prior, and weight outcomes to make up."""
        if shares.shape[0] != self.compiled.n_dags:
            raise RuntimeError("there must be one share for each DAG")
        abcd_information_oversample(self.state, &shares[0], offset)

    def outcomes(self, Candidates arms not None, const int64_t[::1] rows, *, bint in_double=False):
        """Simulate a batch afresh: return each data set's divergence from the prior, and its entropy."""
        if self.job.c == NULL or not 0 < rows.shape[0] == arms.c.n or np.asarray(rows).min() < 1:
            raise RuntimeError("a batch needs an open job, and rows of each of its interventions")
        result = np.empty((2, self.n_groups * GROUP), np.float32)
        cdef float[:, ::1] out = result
        with nogil:
            status = abcd_information_outcomes(self.state, &arms.c, &rows[0], in_double, &out[0, 0],
                                               &out[1, 0])
        self.job.check(status)
        return result


def steadiest_mean(const float[:, ::1] outcomes not None, double prior_entropy):
    """Return the mean of the blend of `Information.outcomes` that varies least, and its standard error.

    Both have the information as their mean: the divergence varies less for a weak batch, and the drop in
    entropy for a decisive one. Each DAG has its fixed share of the data sets, side by side, so only the
    differences between neighbours are chance.
    """
    cdef Py_ssize_t i, n = outcomes.shape[1]
    if outcomes.shape[0] != 2 or n < 2:
        raise RuntimeError("there must be a divergence and an entropy for each of several data sets")
    cdef double divergences = 0, gaps = 0, step_squares = 0, products = 0, gap_squares = 0, step, gap_step
    for i in range(n):
        divergences += outcomes[0, i]
        gaps += prior_entropy - outcomes[1, i] - outcomes[0, i]
        if i:
            step = <double>outcomes[0, i] - outcomes[0, i - 1]
            gap_step = <double>outcomes[1, i - 1] - outcomes[1, i] - step
            step_squares += step * step
            products += step * gap_step
            gap_squares += gap_step * gap_step
    cdef double share = min(max(-products / gap_squares, 0.0), 1.0) if gap_squares > 0 else 0.0
    cdef double squares = max(step_squares + share * (2 * products + share * gap_squares), 0.0)
    return (divergences + share * gaps) / n, sqrt(squares / (2.0 * (n - 1) * n))
