"""Which model runs."""

from __future__ import annotations

from typing import NamedTuple

from .._data import Dataset, conditions_of, require_controls
from .._shifts import HardTests
from .settings import Settings

CONTRADICTED = "the data contradict hard interventions"


class Choice(NamedTuple):
    model: str
    doubt: str | None = None  # why hard is the wrong one, where it is kept all the same
    tests: HardTests | None = None  # to hold a learned DAG to, where nothing vouches for hard


def chosen_model(data: Dataset, settings: Settings, *, keep_hard: bool) -> Choice:
    """`keep_hard` holds data that state nothing to the hard model, as the first release did."""
    stated, option = data.interventions, settings.soft_option
    if stated == "hard" and option:
        raise ValueError(f'{option} belongs to the soft model, but the data state interventions="hard"')
    if stated in ("hard", "soft") or option:
        return Choice("hard" if stated == "hard" else "soft")
    tests = HardTests(data)
    if stated == "auto":
        if not conditions_of(data).is_control.all():
            require_controls(data)
        return Choice("hard", tests=tests) if tests.shows_hard() else Choice("soft")
    if (reason := tests.contradiction()) is None:
        return Choice("hard", tests=tests)
    return Choice("hard", doubt=reason) if keep_hard else Choice("soft")


def contradiction_warning(reason: str) -> str:
    return (
        f"{CONTRADICTED}: {reason}. The hard model can explain that only with false edges. Read them with "
        'interventions="soft" to allow for weak and leaky reagents, or interventions="hard" to keep this one'
    )
