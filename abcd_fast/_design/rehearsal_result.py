"""What a rehearsal found."""

from __future__ import annotations

import textwrap

from .._base.export import html_table
from .._base.frozen import Frozen
from .._base.text import counted, text_table

_COLUMNS = ("Batch", "Gain", "+/-")


class Rehearsal(Frozen):
    """What the whole analysis should learn from a batch. Made by `Design.rehearse`.

    Attributes
    ----------
    gain, gain_se : float
        How far the doubt falls, on average over the worlds, and the standard error of that mean.
    random_gain, random_gain_se : float
        The same for a batch of the same size, or the same budget, spread evenly over the candidates.
    lead, lead_se : float
        The first gain less the second. Both batches run in the same worlds, so this error is not their sum.
    before : float
        The doubt without the batch.
    measure : {"entropy", "edge entropy", "squared error"}
        Of the doubt. "entropy" is `Posterior.entropy` of the query, in bits. Where the question is the whole
        graph and most draws of it differ, that cannot fall however much is learned. Then "edge entropy" is
        used: the sum of the entropies of each pair's edge, in bits. "squared error" is for effects.
    n_worlds : int
    """

    __module__ = "abcd_fast"

    gain: float
    gain_se: float
    random_gain: float
    random_gain_se: float
    lead: float
    lead_se: float
    before: float
    measure: str
    n_worlds: int
    _notes: tuple[str, ...]

    def __init__(self) -> None:
        raise TypeError("a Rehearsal comes from Design.rehearse")

    def _heading(self) -> str:
        unit = "" if self.measure == "squared error" else " bits"
        worlds = counted(self.n_worlds, "world")
        return f"Rehearsed in {worlds}: the fall in {self.measure}, from {self.before:.3g}{unit}"

    def _rows(self) -> list[tuple[str, ...]]:
        figures = {
            "this design": (self.gain, self.gain_se),
            "even and random": (self.random_gain, self.random_gain_se),
            "the design's lead": (self.lead, self.lead_se),
        }
        return [(name, f"{mean:.3g}", f"{error:.2g}") for name, (mean, error) in figures.items()]

    def __str__(self) -> str:
        notes = (textwrap.fill(note, 100) for note in self._notes)
        return "\n\n".join([self._heading(), text_table(_COLUMNS, self._rows(), "<>>"), *notes])

    def _repr_html_(self) -> str:
        return html_table(self._heading(), _COLUMNS, self._rows(), "<>>", list(self._notes))

    def __repr__(self) -> str:
        return (
            f"<Rehearsal: {self.measure} falls by {self.gain:.3g} +/- {self.gain_se:.2g} "
            f"of {self.before:.3g}, and by {self.random_gain:.3g} +/- {self.random_gain_se:.2g} at random>"
        )
