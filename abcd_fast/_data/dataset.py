"""The Dataset."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, finite_array
from .._base.frozen import Frozen
from .._base.names import Name, Names, checked_names, matching_order


class Dataset(Frozen):
    """Measurements, and which of them an intervention set."""

    values: Floats
    intervened: Bools
    names: Names

    def __init__(self, values: Any, *, intervened: Any = None, names: Iterable[Name] | None = None) -> None:
        array = finite_array(values, "values", (None, None)).copy()
        mask = np.zeros(array.shape, bool) if intervened is None else np.array(intervened, bool, order="C")
        self._set(values=array, intervened=mask, names=checked_names(names, array.shape[1]))

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: Dataset) -> Dataset:
        other = aligned(other, self.names, "the first Dataset")
        return trusted_dataset(
            np.vstack([self.values, other.values]), np.vstack([self.intervened, other.intervened]), self.names
        )


def trusted_dataset(values: Floats, intervened: Bools, names: Names) -> Dataset:
    """Wrap finite C-ordered arrays that the library made, with no check and no copy."""
    return Dataset._from_fields(values=values, intervened=intervened, names=names)


def require_dataset(data: object, argument: str = "data") -> Dataset:
    if not isinstance(data, Dataset):
        raise TypeError(f"{argument} must be a Dataset, not {type(data).__name__}: wrap it in Dataset(...)")
    return data


def aligned(data: object, names: Names, owner: str) -> Dataset:
    """Return `data` with its columns in the order of `names`, which belong to `owner`."""
    data = require_dataset(data)
    if data.names == names:
        return data
    order = matching_order(data.names, names, "the data", owner)
    return trusted_dataset(data.values.take(order, axis=1), data.intervened.take(order, axis=1), names)
