"""A design's samples and gain."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._base.checks import Rng, whole_number
from .._base.text import counted
from .._design import Design
from .._design.problem import NO_ENTROPY
from .._model import Intervention, condition_label
from ._style import BLUE, GREY, INK, LIGHT_BLUE, axes, label, open_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def samples(design: Design, ax: Axes | None = None, *, top: int = 20) -> Axes:
    """Draw a bar for the samples of each intervention, most first.

    Parameters
    ----------
    design : Design
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure.
    top : int
        The most bars. The axis label sums up the rest.

    Returns
    -------
    matplotlib.axes.Axes
    """
    counts, top = list(_require_design(design).counts.items()), whole_number(top, "top", 1)
    shown, rest = counts[:top], counts[top:]
    titles = [_title(arm) for arm, _ in shown]
    n_lines = len(shown) * max((title.count("\n") + 1 for title in titles), default=1)
    ax = axes(ax, (6, 1.2 + 0.25 * max(n_lines, 3)))
    colours = [LIGHT_BLUE if _is_new(arm) else BLUE if arm.targets or arm.soft else GREY for arm, _ in shown]
    bars = ax.barh(range(len(shown)), [n for _, n in shown], height=0.7, color=colours)
    ax.bar_label(bars, [f"{n:,}" for _, n in shown], padding=3, fontsize="small")
    ax.set_yticks(range(len(shown)), titles)
    ax.set_ylim(max(len(shown), 3) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0, labelsize="small" if n_lines > 10 else "medium")
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.margins(x=0.1)
    others = f"\n({sum(n for _, n in rest):,} more in {counted(len(rest), 'other intervention')})"
    ax.set_xlabel(f"Samples{others if rest else ''}")
    open_frame(ax)
    return ax


def gain(
    design: Design,
    ax: Axes | None = None,
    *,
    sizes: Iterable[int] | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Axes:
    """Draw the gain against the size of a batch with this design's proportions.

    The band is two Monte Carlo standard errors to each side.

    Parameters
    ----------
    design : Design
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure.
    sizes, rng, n_threads
        As in `Design.gain_curve`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _require_design(design)
    ax = axes(ax, (6, 4))
    curve = design.gain_curve(sizes, rng=rng, n_threads=n_threads)
    n, bits, error = (column[curve.n_samples.argsort()] for column in curve)
    ax.fill_between(n, bits - 2 * error, bits + 2 * error, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(n, bits, color=BLUE)
    ax.plot(design.n_samples, design.gain, "o", color=BLUE)
    note: dict[str, Any] = {"textcoords": "offset points", "fontsize": "small"}
    # The curve rises, so there is room below it to the right, unless that is below the axis.
    is_low = design.gain <= 0.1 * design.prior_entropy
    offset, side = ((-4, 7), "right") if is_low else ((4, -13), "left")
    ax.annotate("This batch", (design.n_samples, design.gain), offset, ha=side, color=BLUE, **note)
    ax.axhline(design.prior_entropy, color=GREY, linestyle="--", linewidth=1)
    ceiling, title = (
        f"All that is open among {counted(len(design.posterior), 'graph')}",
        "Expected gain (bits)",
    )
    if design.error_before is not None:
        ceiling, title = f"All of an error of {design.error_before:.3g}", "Share of the squared error removed"
    ax.annotate(ceiling, (0, design.prior_entropy), (5, 4), ("axes fraction", "data"), color=INK, **note)
    if len(n) and n[0] > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.xaxis.set_minor_formatter("" if n[-1] >= 10 * n[0] else "{x:,g}")
    ax.set_ylim(0, 1.12 * design.prior_entropy if design.prior_entropy > NO_ENTROPY else 1)
    ax.set(xlabel="Samples in the batch", ylabel=title)
    open_frame(ax)
    return ax


def _is_new(arm: Intervention) -> bool:
    return arm.soft and bool(arm.targets) and arm.condition is None


def _title(arm: Intervention) -> str:
    """A reagent's name says more than the level that it should reach."""
    if arm.condition is not None and (arm.soft or not arm.targets):
        reagent, targets = str(condition_label(arm)), list(map(str, arm.targets))
        is_named = all(target in reagent for target in targets)
        return label(reagent) if is_named else f"{label(reagent, 24)} ({label(', '.join(targets), 20)})"
    if _is_new(arm) and len(arm.targets) == 1:
        return f"new: {label(arm.targets[0], 20)} to {arm.values[0]:.3g}"
    lines = [f"{label(name, 20)} = {value:.4g}" for name, value in zip(arm.targets, arm.values, strict=True)]
    if len(lines) > 3:
        lines[2:] = [f"and {len(lines) - 2} more"]
    if arm.targets and (arm.soft or arm.condition is not None):
        lines[-1] += ", new reagent" if arm.condition is None else f", {label(condition_label(arm), 24)}"
    return ("\n".join(lines) or str(arm)) + (f" (sd {arm.sd:.3g})" if arm.sd else "")


def _require_design(design: Any) -> Design:
    if not isinstance(design, Design):
        raise TypeError(f"design must be a Design, not {type(design).__name__}")
    return design
