"""A hard intervention."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._base.checks import finite_number, whole_number
from .._base.frozen import Frozen
from .._base.names import Name, Names, plain_name, position
from ..kernels._arguments import MAX_SAMPLES, spread


class Intervention(Frozen):
    """Set each target to Normal(value, sd²), in place of its own equation.

    Two interventions are equal if they set the same values with the same `sd`, in any order.

    Parameters
    ----------
    settings : mapping
        From a variable's name to its value. ``Intervention({})`` is plain observation.
    sd : float

    Attributes
    ----------
    targets : tuple of names
    values : tuple of float
        In the order of `targets`.
    sd : float
    """

    targets: Names
    values: tuple[float, ...]
    sd: float
    _settings: dict[Name, float]

    def __init__(self, settings: Mapping[Any, float], *, sd: float = 0.0) -> None:
        if not isinstance(settings, Mapping):
            raise TypeError(f"an Intervention takes a mapping such as {{'Mek': 1.5}}, not {settings!r}")
        checked = {
            plain_name(x): finite_number(value, f"the value for {x!r}") for x, value in settings.items()
        }
        self._fill(checked, spread(sd))

    def _fill(self, settings: dict[Name, float], sd: float) -> None:
        # Straight into the dict: a design makes one of these for every candidate.
        vars(self).update(
            _settings=settings,
            targets=tuple(settings),
            values=tuple(settings.values()),
            sd=sd if settings else 0.0,
        )

    def _by_column(self, positions: Mapping[Name, int]) -> dict[int, float]:
        return {position(name, positions, "the target"): value for name, value in self._settings.items()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Intervention):
            return NotImplemented
        return self.sd == other.sd and self._settings == other._settings

    def __hash__(self) -> int:
        return hash(frozenset(self._settings.items()))

    def __repr__(self) -> str:
        return f"Intervention({self._settings!r}{f', sd={self.sd!r}' if self.sd else ''})"

    def __str__(self) -> str:
        if not self.targets:
            return "observe only"
        settings = ", ".join(f"{name} = {value:.4g}" for name, value in self._settings.items())
        return f"set {settings}" + (f" (sd {self.sd:.3g})" if self.sd else "")


def trusted_intervention(settings: dict[Name, float], sd: float = 0.0) -> Intervention:
    """Wrap plain names and floats that the library made, with no check and no copy."""
    intervention = Intervention.__new__(Intervention)
    intervention._fill(settings, sd)
    return intervention


def batch_counts(design: Any, argument: str) -> dict[Any, int]:
    """Return the samples by intervention of a Design, or of a mapping that stands for one."""
    counts = design if isinstance(design, Mapping) else getattr(design, "counts", None)
    if not isinstance(counts, Mapping):
        raise TypeError(f"{argument} must be a Design, or map interventions to samples, not {design!r}")
    return {key: whole_number(n, f"the count for {key!r}", 0, MAX_SAMPLES) for key, n in counts.items()}
