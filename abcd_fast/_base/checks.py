"""Checks of scalar arguments and plain arrays."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .cgroups import cpu_quota

if TYPE_CHECKING:
    from numpy.typing import NDArray

Rng: TypeAlias = (
    "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)
Floats: TypeAlias = "NDArray[np.float64]"
Bools: TypeAlias = "NDArray[np.bool_]"
Ints: TypeAlias = "NDArray[np.integer[Any]]"

MAX_THREADS = 256


def whole_number(value: Any, argument: str, minimum: int = 0, maximum: int | None = None) -> int:
    # The exact type is asked first: the abstract one takes ten times as long.
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise TypeError(f"{argument} must be a whole number, not {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{argument} must be at least {minimum}, not {value}")
    if maximum is not None and int(value) > maximum:
        raise ValueError(f"{argument} must be at most {maximum:,}, not {int(value):,}")
    return int(value)


def finite_number(value: Any, argument: str) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{argument} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{argument} must be finite, not {number}")
    return number


def one_of(value: Any, argument: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{argument} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def real_array(value: Any, argument: str) -> NDArray[Any]:
    """Return `value` as a dense array of booleans or real numbers, without a copy where possible."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "filled") and np.ma.is_masked(value):
        raise ValueError(f"{argument} has masked entries: fill them in first")
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{argument} must be a rectangular array of real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{argument} must hold real numbers, not {array.dtype}")
    return array


def finite_array(value: Any, argument: str, shape: Sequence[int | None] | None = None) -> Floats:
    """Return `value` as aligned C-ordered doubles. None in `shape` stands for any length."""
    array = np.require(real_array(value, argument), np.float64, ["C", "A"])
    if shape is not None:
        require_shape(array, argument, shape)
    finite = np.isfinite(array)
    if not finite.all():
        place = tuple(int(i) for i in np.argwhere(~finite)[0])
        raise ValueError(f"{argument}{list(place) or ''} is {array[place]}, but must be finite")
    return array


def require_shape(array: NDArray[Any], argument: str, shape: Sequence[int | None]) -> None:
    if array.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    ):
        lengths = ", ".join("any" if length is None else str(length) for length in shape)
        raise ValueError(f"{argument} must have shape ({lengths}), not {array.shape}")


def generator(rng: Rng) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative seed or a numpy.random.Generator, not {rng!r}"
        ) from None


def draw_seed(rng: np.random.Generator) -> int:
    """Draw the 64-bit seed of one compiled call."""
    if type(rng.bit_generator) is np.random.PCG64:  # the same number, in a tenth of the time
        return rng.bit_generator.random_raw()
    return int(rng.integers(2**64, dtype=np.uint64))


def thread_count(n_threads: int | None) -> int:
    """Return `n_threads`, else OMP_NUM_THREADS, else the CPUs that this process may use, within its quota."""
    if n_threads is not None:
        return min(whole_number(n_threads, "n_threads", 1), MAX_THREADS)
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if outermost.isdecimal() and int(outermost) > 0:
        return min(int(outermost), MAX_THREADS)
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(usable or 1, cpu_quota(), MAX_THREADS))
