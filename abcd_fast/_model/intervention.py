"""An intervention, hard or soft."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .._base.checks import finite_number, whole_number
from .._base.frozen import Frozen
from .._base.names import Name, Names, plain_name, position
from ..kernels._arguments import MAX_SAMPLES, spread


class Intervention(Frozen):
    """Set each target to Normal(value, sd²) in place of its own equation, or shift that equation.

    Two interventions are equal if they have the same values, in any order, and the same options.

    Parameters
    ----------
    settings : mapping
        From a variable's name to its value. ``Intervention({})`` is plain observation.
    sd : float
        How much the value, or the shift, varies from sample to sample.
    soft : bool
        Each target goes on following its parents, and its equation is shifted by its value less its
        untreated mean. So the value is still the level to reach.
    condition : label, or tuple of labels, optional
        The reagent to use again, or those to combine. One with no measured target has empty `settings`.

    Attributes
    ----------
    targets : tuple of names
    values : tuple of float
        In the order of `targets`.
    sd : float
    soft : bool
    condition : label, tuple of labels, or None
    """

    targets: Names
    values: tuple[float, ...]
    sd: float
    # Older pickles lack these two.
    soft: bool = False
    condition: Hashable = None
    _settings: dict[Name, float]

    def __init__(
        self,
        settings: Mapping[Any, float],
        *,
        sd: float = 0.0,
        soft: bool = False,
        condition: Hashable = None,
    ) -> None:
        if not isinstance(settings, Mapping):
            raise TypeError(f"an Intervention takes a mapping such as {{'Mek': 1.5}}, not {settings!r}")
        if not isinstance(soft, bool | np.bool_):
            raise TypeError(f"soft must be True or False, not {soft!r}")
        checked = {
            plain_name(x): finite_number(value, f"the value for {x!r}") for x, value in settings.items()
        }
        self._fill(checked, spread(sd), bool(soft), _checked_condition(condition))

    def _fill(self, settings: dict[Name, float], sd: float, soft: bool, condition: Hashable) -> None:
        # Straight into the dict: a design makes one of these for every candidate.
        vars(self).update(
            _settings=settings,
            targets=tuple(settings),
            values=tuple(settings.values()),
            sd=sd if settings else 0.0,
            soft=soft,
            condition=condition,
        )

    def _by_column(self, positions: Mapping[Name, int]) -> dict[int, float]:
        return {position(name, positions, "the target"): value for name, value in self._settings.items()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Intervention):
            return NotImplemented
        return (
            self._settings == other._settings
            and self.sd == other.sd
            and (self.soft == other.soft or not self.targets)
            and reagents_of(self) == reagents_of(other)
        )

    def __hash__(self) -> int:
        settings = (
            (self.targets, self.values) if len(self.targets) == 1 else frozenset(self._settings.items())
        )
        return hash(settings if self.condition is None else (settings, reagents_of(self)))

    def __repr__(self) -> str:
        options = f", sd={self.sd!r}" if self.sd else ""
        options += ", soft=True" if self.soft else ""
        options += "" if self.condition is None else f", condition={self.condition!r}"
        return f"Intervention({self._settings!r}{options})"

    def __str__(self) -> str:
        parts = self.condition if isinstance(self.condition, tuple) else (self.condition,)
        reagent = " + ".join(map(str, parts))
        if not self.targets:
            return "observe only" if self.condition is None else f"apply {reagent}"
        verb, link = ("shift", "to") if self.soft else ("set", "=")
        text = f"{verb} " + ", ".join(f"{name} {link} {value:.4g}" for name, value in self._settings.items())
        text += f" (sd {self.sd:.3g})" if self.sd else ""
        return text if self.condition is None else f"{text} with {reagent}"


def _checked_condition(condition: object) -> Hashable:
    labels = tuple(map(plain_name, condition if isinstance(condition, tuple) else (condition,)))
    try:
        hash(labels)
    except TypeError:
        raise TypeError(f"condition must be a label, or a tuple of labels, not {condition!r}") from None
    if any(label != label for label in labels):
        raise ValueError(f"condition must be a label, not the missing value {condition!r}")
    return labels if len(labels) > 1 else next(iter(labels), None)


def reagents_of(intervention: Intervention) -> frozenset[Hashable]:
    """Return the labels in its `condition`, whose order means nothing."""
    condition = intervention.condition
    if isinstance(condition, tuple):
        return frozenset(condition)
    return frozenset(() if condition is None else (condition,))


def condition_label(intervention: Intervention) -> Hashable:
    """Return the condition of its rows: its reagents, or else its targets and dose. None is observation."""
    condition = intervention.condition
    if isinstance(condition, tuple):
        return "+".join(sorted(map(str, condition)))
    if condition is not None or not intervention.targets:
        return condition
    link = " to " if intervention.soft else "="
    label = "+".join(sorted(f"{name}{link}{value:.8g}" for name, value in intervention._settings.items()))
    return f"{label} (sd {intervention.sd:.8g})" if intervention.sd else label


def trusted_intervention(
    settings: dict[Name, float], sd: float = 0.0, *, soft: bool = False, condition: Hashable = None
) -> Intervention:
    """Wrap plain names and floats that the library made, with no check and no copy."""
    intervention = Intervention.__new__(Intervention)
    intervention._fill(settings, sd, soft, condition)
    return intervention


def batch_counts(design: Any, argument: str) -> dict[Any, int]:
    """Return the samples by intervention of a Design, or of a mapping that stands for one."""
    counts = design if isinstance(design, Mapping) else getattr(design, "counts", None)
    if not isinstance(counts, Mapping):
        raise TypeError(f"{argument} must be a Design, or map interventions to samples, not {design!r}")
    return {key: whole_number(n, f"the count for {key!r}", 0, MAX_SAMPLES) for key, n in counts.items()}
