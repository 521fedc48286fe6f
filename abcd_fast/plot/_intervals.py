"""Effects and reagents' doses, each on a row with its interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats, whole_number
from .._base.text import counted
from .._posterior import Effects, Posterior
from .._posterior.effects import interval_title, largest_first
from .._shifts import Shifts
from ._style import BLUE, GREY, INK, ORANGE, axes, label, open_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UP, _DOWN, _ARROW = "\N{UPWARDS ARROW}", "\N{DOWNWARDS ARROW}", "\N{RIGHTWARDS ARROW}"
_MOST_MOVES = 4
# A colour and a marker for each verdict.
_VERDICTS = {"worked": (BLUE, "o"), "unclear": (GREY, "o"), "dead": ("black", "X"), "leaky": (ORANGE, "D")}


def effects(source: Effects | Posterior, ax: Axes | None = None, *, top: int = 20) -> Axes:
    """Draw the largest effects, each as its mean with its interval.

    They are ranked in standard deviations, and drawn in the data's units. An interval that holds 0 is grey.

    Parameters
    ----------
    source : Effects or Posterior
        Of a Posterior, all total effects are taken.
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure.
    top : int
        The most pairs.

    Returns
    -------
    matplotlib.axes.Axes
    """
    top, found = (
        whole_number(top, "top", 1),
        source.effects(rng=0) if isinstance(source, Posterior) else source,
    )
    if not isinstance(found, Effects):
        raise TypeError(f"source must be Effects or a Posterior, not {type(source).__name__}")
    rows, columns = largest_first(found)
    shown = rows[:top], columns[:top]
    titles = [
        f"{label(found.sources[i], 20)} {_ARROW} {label(found.targets[j], 20)}"
        for i, j in zip(*shown, strict=True)
    ]
    ax = _rows(ax, titles, 6)
    sizes = np.array([found.mean[shown], found.low[shown], found.high[shown]])
    places, signs = np.arange(len(titles)), (sizes[1] > 0) * 1 - (sizes[2] < 0)
    for sign, colour in ((1, BLUE), (-1, ORANGE), (0, GREY)):
        _draw_intervals(ax, places[signs == sign], sizes[:, signs == sign], colour, "o")
    text = (
        f"{'Direct' if found.direct else 'Total'} effect of one unit, with its {interval_title(found.level)}"
    )
    text += "\n(over graphs alone)" * found.over_graphs_alone
    ax.set_xlabel(text + f"\n({counted(len(rows) - top, 'smaller effect')} not shown)" * (len(rows) > top))
    return ax


def shifts(source: Shifts | Posterior, ax: Axes | None = None, *, top: int = 120) -> Axes:
    """Draw each reagent's dose on its target with a 90% interval, and name what else it moved.

    Dead and leaky reagents are marked. One without a measured target gets a row only if it moved something.

    Parameters
    ----------
    source : Shifts or Posterior
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure, which is as tall as its rows need.
    top : int
        The most reagents. Dead and leaky ones are kept first.

    Returns
    -------
    matplotlib.axes.Axes
    """
    top, found = whole_number(top, "top", 1), source.shifts() if isinstance(source, Posterior) else source
    if not isinstance(found, Shifts):
        raise TypeError(f"source must be Shifts or a Posterior, not {type(source).__name__}")
    leaky = set(found.leaky)
    kinds = [
        "leaky" if x in leaky and v != "dead" else v
        for x, v in zip(found.conditions, found.verdicts, strict=True)
    ]
    shown = _chosen(found, kinds, top)
    titles = [_reagent_title(found, c) for c in shown]
    ax = _rows(ax, titles, 8.5)
    for kind, (colour, marker) in _VERDICTS.items():
        places, columns = np.nonzero(found.targets[shown] & (np.array(kinds)[shown] == kind)[:, None])
        if len(places):
            sizes = np.array([x[shown][places, columns] for x in (found.size, found.low, found.high)])
            _draw_intervals(ax, places, sizes, colour, marker, kind)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )

    side = ax.secondary_yaxis("right")
    side.set_yticks(range(len(shown)), [_moves(found, c) for c in shown])
    side.tick_params(length=0, labelsize="small")
    side.spines["right"].set_visible(False)
    for c, text in zip(shown, side.get_yticklabels(), strict=True):
        text.set_color(ORANGE if found.conditions[c] in leaky else INK)
    ax.annotate(
        "Also moved", (1, 1), (4, 4), "axes fraction", "offset points", fontsize="small", weight="bold"
    )
    n_left = sum(kinds[c] != "control" for c in set(range(len(kinds))) - set(shown))
    ax.set_xlabel(
        "Dose on the target, with its 90% interval"
        + f"\n({counted(n_left, 'more reagent')} not shown)" * (n_left > 0)
    )
    return ax


def _chosen(found: Shifts, kinds: Sequence[str], top: int) -> list[int]:
    """Return the conditions to draw, those of one target together."""
    is_measured, n_moved = found.targets.sum(axis=1) > 0, found.moved.sum(axis=1)
    ranked = sorted(
        np.flatnonzero(is_measured | (n_moved > 0)).tolist(),
        key=lambda c: (kinds[c] not in ("dead", "leaky"), not is_measured[c], -n_moved[c]),
    )
    return sorted(
        ranked[:top],
        key=lambda c: (not is_measured[c], found.targets[c].argmax(), str(found.conditions[c])),
    )


def _reagent_title(found: Shifts, c: int) -> str:
    text, targets = str(found.conditions[c]), [str(found.names[j]) for j in np.flatnonzero(found.targets[c])]
    if not targets:
        return f"{label(text, 24)} ({'control' if found.verdicts[c] == 'control' else 'unmeasured'})"
    is_named = all(target in text for target in targets)
    return label(text, 24) if is_named else f"{label(text, 20)} ({label(', '.join(targets), 16)})"


def _moves(found: Shifts, c: int) -> str:
    """The clearest come first."""
    moved = np.flatnonzero(found.moved[c])
    moved = moved[np.argsort(-abs(found.size[c, moved]) / (found.high - found.low)[c, moved], kind="stable")]
    names = [
        f"{label(found.names[j], 12)}{_UP if found.size[c, j] > 0 else _DOWN}" for j in moved[:_MOST_MOVES]
    ]
    return "  ".join(names) + f"  +{len(moved) - _MOST_MOVES}" * (len(moved) > _MOST_MOVES)


def _rows(ax: Axes | None, titles: Sequence[str], width: float) -> Axes:
    n = max(len(titles), 3)
    ax = axes(ax, (width, 1.3 + n * (0.24 if n <= 30 else 0.16)))
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    ax.set_yticks(range(len(titles)), titles)
    ax.set_ylim(n - 0.4, -0.6)
    ax.tick_params(axis="y", length=0, labelsize="small" if n > 10 else "medium")
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)
    open_frame(ax)
    return ax


def _draw_intervals(
    ax: Axes, places: np.ndarray, sizes: Floats, colour: str, marker: str, name: str | None = None
) -> None:
    # Not errorbar, since a mean can lie outside its interval.
    ax.hlines(places, sizes[1], sizes[2], color=colour, linewidth=1.5)
    ax.plot(sizes[0], places, marker, color=colour, markersize=4.5, label=name)
