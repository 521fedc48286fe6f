"""The hidden causes that a posterior allows for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats
from .._base.export import data_frame
from .._base.frozen import Frozen
from .._base.names import Names
from .._base.text import counted, text_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 5


class HiddenCauses(Frozen):
    """Unmeasured causes that move many variables at once. Print it for a summary; ``len`` gives their number.

    Each is standard normal, and independent of the others. The data fix them only up to a rotation, so one
    of them may be a blend of several real ones.

    Attributes
    ----------
    loadings : array of shape (K, p)
        ``[k, j]`` is how far variable j moves, along all paths and in its own units, for one standard
        deviation of cause k. The strongest cause is first.
    names : tuple
    """

    __module__ = "abcd_fast"

    loadings: Floats
    names: Names
    _scale: Floats

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("HiddenCauses are not built directly: call sample_posterior with n_hidden")

    def __len__(self) -> int:
        return len(self.loadings)

    def to_frame(self) -> pd.DataFrame:
        """Return the loadings as a pandas frame, with the column ``variable`` and one for each cause."""
        by_cause = {f"hidden {k + 1}": row for k, row in enumerate(self.loadings)}
        return data_frame({"variable": list(self.names), **by_cause})

    def __str__(self) -> str:
        if not len(self):
            return "No hidden causes."
        rows = []
        for k, loadings in enumerate(self.loadings):
            largest = np.argsort(-np.abs(loadings / self._scale), kind="stable")[:_MOST_SHOWN]
            rows.append([str(k + 1), ", ".join(f"{self.names[j]} {loadings[j]:+.2g}" for j in largest)])
        return f"{counted(len(self), 'hidden cause')}\n" + text_table(["cause", "moves most"], rows, "><")

    def __repr__(self) -> str:
        return f"<HiddenCauses: {len(self)} on {counted(len(self.names), 'variable')}>"


def hidden_causes(loadings: Floats, names: Names, scale: Floats) -> HiddenCauses:
    """`scale` is each variable's standard deviation, by which the summary ranks its loadings."""
    return HiddenCauses._from_fields(loadings=loadings.copy(), names=names, _scale=scale.copy())
