"""Where to spend the moves of the next round, from what the chains have seen so far."""

from __future__ import annotations

import numpy as np

from .agreement import Agreement

_LEAST_SHARE = 0.03
_PULL_OF_DOUBT = 3.0


class Guide:
    """Links between variables that some chain joined, closer where the chains were in doubt.

    It only steers the moves: each of them keeps the posterior under any guide.
    """

    def __init__(self, p: int) -> None:
        self._p = p
        self._codes = np.empty(0, np.int64)
        self._share, self._doubt = np.empty(0), np.empty(0)
        self.link_start = np.zeros(p + 1, np.int64)
        self.linked, self.closeness, self.focus = np.empty(0, np.int32), np.empty(0), np.ones(p)
        self.doubt = np.zeros(p)

    def after(self, agreement: Agreement, tolerance: float) -> Guide:
        """Return the guide with one more round taken into account."""
        p = self._p
        share = agreement.by_chain.max(axis=1, initial=0)
        seen = share >= _LEAST_SHARE
        parent, child = agreement.parent[seen], agreement.child[seen]
        # From 0 at half the tolerance to 1 at one and a half times it.
        doubt = np.clip(2 * agreement.errors[seen] / tolerance - 1, 0, 2) / 2

        guide = Guide(p)
        codes = np.concatenate([self._codes, parent * p + child, child * p + parent])
        guide._codes, link = np.unique(codes, return_inverse=True)
        guide._share, guide._doubt = np.zeros((2, len(guide._codes)))
        np.maximum.at(guide._share, link, np.concatenate([self._share, share[seen], share[seen]]))
        # Old doubts fade slowly, since it may be the blocks that keep them settled.
        np.maximum.at(guide._doubt, link, np.concatenate([0.8 * self._doubt, doubt, doubt]))

        owner, linked = np.divmod(guide._codes, p)
        guide.link_start = np.searchsorted(owner, np.arange(p + 1)).astype(np.int64)
        guide.linked = linked.astype(np.int32)
        guide.closeness = np.sqrt(guide._share) + _PULL_OF_DOUBT * guide._doubt
        np.maximum.at(guide.doubt, owner, guide._doubt)
        # What holds an edge back often lies one step further out.
        np.maximum.at(guide.doubt, owner, 0.3 * guide.doubt[linked] * guide._share)
        # Dense regions get blocks even without doubt: all the chains may have missed the same mode there.
        degree = np.bincount(owner, guide._share, p)
        guide.focus = guide.doubt + 0.002 * (1 + np.minimum(degree, 6) ** 2)
        return guide
