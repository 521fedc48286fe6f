"""What the pictures share. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which readers with colour blindness can tell apart.
BLUE, ORANGE = "#0072B2", "#D55E00"
SERIES = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LIGHT_BLUE, INK, GREY = SERIES[5], "#333333", "#999999"


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib, which is an extra: pip install matplotlib") from None


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
    return ax


def label(name: Any, longest: int = 32, width: int | None = None) -> str:
    """Shorten in the middle, since names often differ at their ends, and keep $ from starting a formula.

    Text past `width` is cut into even lines.
    """
    text = " ".join(str(name).split())
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"
    if width is not None and len(text) > width:
        step = math.ceil(len(text) / math.ceil(len(text) / width))
        text = "\n".join(text[at : at + step] for at in range(0, len(text), step))
    return text.replace("$", r"\$")


def open_frame(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
