"""How far the chains of one round agree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.checks import Floats, Ints


class Agreement:
    """The share of each span of each chain in which an edge was present, for every edge that ever was.

    Spans that are long enough to be independent give each edge's probability a standard error. One chain
    that is stuck apart from the others, or slow drift within a chain, makes that error large.
    """

    def __init__(self, tallies: Sequence[Ints], p: int, n_spans: int, span_length: int) -> None:
        chain = np.repeat(np.arange(len(tallies)), [len(rows) for rows in tallies])
        span, parent, child, count = np.concatenate(tallies).astype(np.int64).T
        codes, edge = np.unique(parent * p + child, return_inverse=True)
        self.parent, self.child = np.divmod(codes, p)
        shares = np.zeros((len(codes), len(tallies), n_spans))
        shares[edge, chain, span] = count / span_length
        self.by_chain: Floats = shares.mean(axis=2)
        self.errors: Floats = shares.std(axis=(1, 2), ddof=1) / np.sqrt(len(tallies) * n_spans)
        self.largest_error = float(self.errors.max(initial=0))
