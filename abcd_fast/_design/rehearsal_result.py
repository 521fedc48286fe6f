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
        used: the sum of the entropies of each pair's edge, in bits. For a query on effects it is their
        expected "squared error", in the data's units, and the gains are shares of it, as in a `Design`.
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
        return f"Rehearsed in {counted(self.n_worlds, 'world')}: {self._gain_means()}"

    def _gain_means(self) -> str:
        if self.measure == "squared error":
            return f"the share removed of a squared error of {self.before:.3g}"
        return f"the fall in {self.measure} from {self.before:.3g} bits"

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
        designed, even, _ = (f"{mean} +/- {error}" for _, mean, error in self._rows())
        return f"<Rehearsal: {self._gain_means()} is {designed}, and {even} at random>"
