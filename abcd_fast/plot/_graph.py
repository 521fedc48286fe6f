"""The graph that a posterior believes in, with a design's targets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Floats, Ints, finite_array
from .._base.names import Name, listing, position, positions_by_name
from .._data import name_list
from .._design import Design
from .._posterior import Posterior, ensemble_of
from .._posterior.effects import checked_probability
from ._layout import MOST_ON_A_CIRCLE, bend, layout
from ._style import BLUE, INK, ORANGE, axes, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A link's direction is in doubt when the less likely one has this share of its probability.
_DOUBT = 0.2
_MOST_NAMED, _MOST_NAMED_TARGETS = 80, 20


def graph(
    source: Design | Posterior,
    ax: Axes | None = None,
    *,
    min_probability: float = 0.2,
    variables: Iterable[Name] | None = None,
    positions: Mapping[Any, Any] | None = None,
) -> Axes:
    """Draw the likely links, and mark the variables that a design aims at.

    A link ends in an arrow if it raises its target, and in a bar if it lowers it. It is thicker the larger
    its effect in standard deviations, and fainter the less probable it is. It is orange, with two heads,
    where its less likely direction holds a fifth or more of its probability. Past 80 variables, only the 20
    targets with the most samples are named.

    Parameters
    ----------
    source : Design or Posterior
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure.
    min_probability : float
        Leave out links that are less probable than this, in both directions together.
    variables : iterable of names, optional
        Draw only these, and the links among them.
    positions : mapping, optional
        From each name to its (x, y), such as a networkx layout.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(source, Design | Posterior):
        raise TypeError(f"source must be a Design or a Posterior, not {type(source).__name__}")
    posterior = source.posterior if isinstance(source, Design) else source
    least = checked_probability(min_probability)
    names = list(posterior.names if variables is None else dict.fromkeys(name_list(variables, "variables")))
    if not names:
        raise ValueError("variables is empty")
    by_name = positions_by_name(posterior.names)
    columns = [position(name, by_name, "in variables,") for name in names]
    beliefs = posterior.edge_probabilities()[np.ix_(columns, columns)]
    places = None if positions is None else _given_places(positions, names)
    ax = axes(ax, (6, 6.4) if len(names) <= MOST_ON_A_CIRCLE else (9, 9.4))
    places = layout(beliefs) if places is None else places

    n_samples = dict.fromkeys(names, 0)
    for arm, n in source.counts.items() if isinstance(source, Design) else ():
        n_samples |= {name: n_samples[name] + n for name in arm.targets if name in n_samples}
    is_set = np.array(list(n_samples.values())) > 0
    diameter = float(np.clip((90 if len(names) <= MOST_ON_A_CIRCLE else 75) / np.sqrt(len(names)), 3, 14))
    ax.scatter(
        places[:, 0],
        places[:, 1],
        s=diameter**2,
        facecolors=np.where(is_set, BLUE, "white").tolist(),
        edgecolors=np.where(is_set, BLUE, INK).tolist(),
        linewidths=0.4 + diameter / 20,
        zorder=3,
    )
    linked = np.triu(beliefs + beliefs.T).round(14)
    links = np.argwhere((linked > 0) & (linked >= least))
    edges, slopes = ensemble_of(posterior).edges, np.zeros((len(by_name),) * 2)
    slopes[edges.parent, edges.child] = edges.slope
    _draw_links(ax, links, beliefs, slopes[np.ix_(columns, columns)], places, diameter)
    _name_variables(ax, n_samples, links, places, diameter)
    _add_legend(ax, is_set)
    ax.set_aspect("equal", adjustable="datalim")
    longest = min(max(len(str(name)) for name in names), 10)
    ax.margins((0.08 + 0.016 * longest) * (1 if len(names) <= MOST_ON_A_CIRCLE else 0.3))
    ax.set_axis_off()
    return ax


def _given_places(positions: Mapping[Any, Any], names: list[Name]) -> Floats:
    if not isinstance(positions, Mapping):
        raise TypeError(f"positions must map each name to its (x, y), not {type(positions).__name__}")
    if missing := [name for name in names if name not in positions]:
        raise ValueError(f"positions has no place for {listing(missing)}")
    return finite_array([positions[name] for name in names], "positions", (len(names), 2))


def _opacity(probability: float) -> float:
    return min(0.08 + 0.92 * probability**1.5, 1.0)


def _draw_links(
    ax: Axes, links: Ints, beliefs: Floats, slopes: Floats, places: Floats, diameter: float
) -> None:
    from matplotlib.patches import FancyArrowPatch

    for i, j in links:
        probability = beliefs[i, j] + beliefs[j, i]
        tail, head = (i, j) if beliefs[i, j] >= beliefs[j, i] else (j, i)
        in_doubt = beliefs[head, tail] >= _DOUBT * probability
        width = (0.45 + diameter / 25) * (0.5 + 1.8 * min(abs(slopes[tail, head]), 1))
        lowers = slopes[tail, head] < 0
        gap = diameter * 0.65 + 2 * lowers  # a bar would merge with the circle
        arrow = FancyArrowPatch(
            tuple(places[tail]),
            tuple(places[head]),
            arrowstyle=_heads(lowers, in_doubt),
            connectionstyle=f"arc3,rad={bend(places, tail, head, diameter / 700):.3f}",
            mutation_scale=2 + 0.8 * diameter,
            shrinkA=gap if in_doubt else diameter * 0.65,
            shrinkB=gap,
            color=ORANGE if in_doubt else INK,
            alpha=_opacity(probability),
            linewidth=width,
            zorder=2 if in_doubt else 1,
        )
        ax.add_artist(arrow)


def _heads(lowers: bool, in_doubt: bool) -> str:
    if lowers:
        return f"|-|,widthA={0.3 * in_doubt},widthB=0.3"
    return f"{'<|' if in_doubt else ''}-|>,head_length=0.45,head_width=0.16"


def _name_variables(
    ax: Axes, n_samples: dict[Name, int], links: Ints, places: Floats, diameter: float
) -> None:
    """Each name goes to the side of its variable that has the most room, which on a circle is outside."""
    from matplotlib.patheffects import withStroke

    names, p = list(n_samples), len(places)
    named = sorted(range(p), key=lambda i: -n_samples[names[i]])
    if p > _MOST_NAMED:
        named = [i for i in named[:_MOST_NAMED_TARGETS] if n_samples[names[i]]]
    on_a_circle = np.allclose(np.hypot(*places.T), 1)
    has_room = p <= MOST_ON_A_CIRCLE and max(len(str(name)) for name in names) <= 7
    angles = np.arange(16) * np.pi / 8
    sides = np.column_stack([np.cos(angles), np.sin(angles)])
    # A few points stand for the text on each side, and for each link, in units of the picture's width.
    leans = np.where(abs(sides[:, 0]) < 0.3, 0, np.sign(sides[:, 0]))
    across = 0.025 * (leans[:, None] + np.array([-1, 0, 1]))
    footprints = 0.02 * sides[:, None] + across[:, :, None] * (1, 0)
    scaled = places / (np.ptp(places, axis=0).max() or 1)
    along = np.linspace(0.08, 0.92, 8)[:, None, None]
    on_links = along * scaled[links[:, 0]] + (1 - along) * scaled[links[:, 1]]
    taken = np.vstack([scaled.repeat(3, axis=0), on_links.reshape(-1, 2)])
    for i in named:
        spots = scaled[i] + footprints
        gaps = abs(taken - scaled[i]).max(1)
        nearby = taken[(gaps > 0) & (gaps < 0.15)]
        crowding = (((spots[:, :, None] - nearby) ** 2).sum(3) + 0.008**2) ** -2.0
        best = (sides @ places[i]).argmax() if on_a_circle else crowding.sum((1, 2)).argmin()
        side, taken = sides[best], np.vstack([taken, spots[best].repeat(5, axis=0)])
        is_set = n_samples[names[i]] > 0
        ax.annotate(
            label(names[i], 30, 10),
            tuple(places[i]),
            xytext=tuple(side * (diameter / 2 + 3)),
            textcoords="offset points",
            ha=("right", "center", "left")[int(leans[best]) + 1],
            va=("top", "center", "bottom")[round(side[1]) + 1],
            fontsize="large" if has_room else "small",
            fontweight="bold" if is_set else "normal",
            color=BLUE if is_set else INK,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=4,
        )


def _add_legend(ax: Axes, is_set: Bools) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.path import Path

    bar = Path([(-1, 0), (1, 0), (1, -0.4), (1, 0.4)], [Path.MOVETO, Path.LINETO] * 2)
    entries = {
        "Raises": Line2D([], [], color=INK, linestyle="", marker=r"$\rightarrow$", markersize=14, mew=0),
        "Lowers": Line2D([], [], color=INK, linestyle="", marker=bar, markersize=14),
        "50% likely": Line2D([], [], color=INK, alpha=_opacity(0.5), linewidth=1.2),
        "Direction in doubt": Line2D([], [], color=ORANGE, linewidth=1.5),
    }
    if is_set.any():
        entries["Targeted"] = Line2D([], [], color=BLUE, marker="o", linestyle="")
    ax.legend(
        entries.values(),
        entries.keys(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=5,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
    )
