"""The options that shape a posterior, checked."""

from __future__ import annotations

import math
import numbers
from typing import Literal, NamedTuple

from .._base.checks import Floats, finite_number
from .._hidden import checked_n_hidden

# No real system is linear and free of hidden causes, and with many more rows than this each small departure
# buys an edge. The evidence cannot choose the number, since more rows always fit better.
USUAL_TRUSTED_ROWS = 1000.0


class Settings(NamedTuple):
    """None leaves a choice to the model and the data."""

    off_target: float | None = None
    trusted_rows: float | None = None
    n_hidden: int | Literal["auto"] | None = None
    edge_prior: Floats | None = None  # one chance, or (p, p) of them in the order of the variables

    def rows_to_trust(self, n_conditions: int) -> float:
        """Each condition's mean is about one more row of correlations, so by default they share the limit."""
        if self.trusted_rows is not None:
            return self.trusted_rows
        return USUAL_TRUSTED_ROWS / min(1 + n_conditions / USUAL_TRUSTED_ROWS, 2)

    @property
    def soft_option(self) -> str | None:
        """Name an option that asks for what the hard model cannot do."""
        if self.off_target:
            return "off_target"
        return "trusted_rows" if self.trusted_rows not in (None, math.inf) else None


def checked_settings(
    off_target: float | str = "auto", trusted_rows: float | str = "auto", n_hidden: int | str | None = None
) -> Settings:
    rate, rows = _number_or_auto(off_target, "off_target"), _number_or_auto(trusted_rows, "trusted_rows")
    if rate is not None and not 0 <= rate <= 1:
        raise ValueError(f'off_target must be a probability or "auto", not {off_target}')
    if rows is not None and rows < 1:
        raise ValueError(f'trusted_rows must be at least 1, math.inf or "auto", not {trusted_rows}')
    return Settings(rate, rows, None if n_hidden is None else checked_n_hidden(n_hidden))


def _number_or_auto(value: object, argument: str) -> float | None:
    if isinstance(value, str):
        if value != "auto":
            raise ValueError(f'{argument} must be a number or "auto", not {value!r}')
        return None
    return (
        math.inf if isinstance(value, numbers.Real) and value == math.inf else finite_number(value, argument)
    )
