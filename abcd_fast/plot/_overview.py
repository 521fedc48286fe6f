"""The three pictures of a design on one page, for ``abcd-fast design --plot``."""

from __future__ import annotations

import io
import os

from .._base.checks import Rng
from .._base.files import write_whole
from .._design import Design
from .._design.report import heading
from ._charts import gain, samples
from ._graph import graph
from ._layout import MOST_ON_A_CIRCLE
from ._style import label, require_matplotlib

_FORMATS = ("png", "pdf", "svg")


def picture_format(path: str) -> str:
    """Return the format that the name asks for, if it can be drawn."""
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise ValueError(f"the name of a picture must end in .{', .'.join(_FORMATS)}, unlike {path!r}")
    require_matplotlib()
    return suffix


def save_overview(design: Design, path: str, rng: Rng, n_threads: int | None) -> None:
    suffix = picture_format(path)
    # A figure made without pyplot needs no screen.
    from matplotlib.figure import Figure

    side = 5.5 if len(design.posterior.names) <= MOST_ON_A_CIRCLE else 9
    figure = Figure(figsize=(side + 4.8, side), layout="constrained")
    lines_per_bar = min(max([1, *(len(arm.targets) for arm in design.counts)]), 3)
    bars_height = min(0.4 + lines_per_bar * len(design.counts) / 15, 1.4)
    grid = figure.add_gridspec(2, 2, width_ratios=[side, 4.8], height_ratios=[bars_height, 1])
    # Each has a subfigure, so that long labels on one do not squeeze another.
    left, above, below = (
        figure.add_subfigure(cell).subplots() for cell in (grid[:, 0], grid[0, 1], grid[1, 1])
    )
    graph(design, left, min_probability=0.2 if side < 9 else 0.5)
    samples(design, above, top=int(2.5 * side / lines_per_bar))
    gain(design, below, rng=rng, n_threads=n_threads)
    figure.suptitle(label(heading(design), 110))
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix, dpi=130)
    write_whole(path, picture.getvalue())
