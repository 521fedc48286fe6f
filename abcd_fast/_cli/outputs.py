"""The files that ``abcd-fast design`` can write."""

from __future__ import annotations

import argparse
import os

from .._base.export import require_csv_name
from .._base.files import require_replaceable
from .._design import Design

_FLAGS = {
    "--csv": "write the design as CSV",
    "--edges-csv": "write each edge's probability, sign and size as CSV",
    "--effects-csv": "write the total effects, with 90%% intervals, as CSV",
    "--shifts-csv": "write each reagent's dose, and what else it moved, as CSV",
    "--save-posterior": "write the posterior, to design from it again as FILE",
    "--plot": "draw the graph, the samples and the gain: .png, .pdf or .svg",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files to write").add_argument
    for flag, description in _FLAGS.items():
        add(flag, metavar="FILE", help=description)


def require_writable(options: argparse.Namespace) -> None:
    """Fail before the work, not after it, and never write over an input."""
    inputs = (options.file, options.forbidden_edges, options.required_edges)
    taken = {_resolved(path): "an input" for path in inputs if path is not None}
    for flag in _FLAGS:
        if (path := getattr(options, flag[2:].replace("-", "_"))) is None:
            continue
        if path == "-":
            raise ValueError(f"{flag} needs the name of a file: for standard output, give /dev/stdout")
        if options.json and path in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"):
            raise ValueError(f"{flag} cannot share standard output with --json: give it a file")
        if flag.endswith("csv"):
            require_csv_name(path)
        place = _resolved(path)
        if place in taken:
            raise ValueError(f"{flag} would write over {path!r}, which is {taken[place]}")
        if os.path.isdir(place):
            raise ValueError(f"{flag} needs the name of a file, but {path!r} is a folder")
        if not os.path.exists(os.path.expanduser(path)) and not os.access(os.path.dirname(place), os.W_OK):
            raise ValueError(f"{flag} cannot write {path!r}: its folder is missing or read-only")
        require_replaceable(os.path.expanduser(path))
        taken[place] = f"also given to {flag}"
    if options.plot is not None:
        from ..plot._overview import picture_format

        picture_format(options.plot)


def write(design: Design, options: argparse.Namespace) -> None:
    if options.save_posterior is not None:
        design.posterior.save(options.save_posterior)
    if options.csv is not None:
        design.to_csv(options.csv)
    if options.edges_csv is not None:
        design.posterior.to_csv(options.edges_csv)
    if options.effects_csv is not None:
        design.posterior.effects(rng=options.seed, n_threads=options.n_threads).to_csv(options.effects_csv)
    if options.shifts_csv is not None:
        design.posterior.shifts().to_csv(options.shifts_csv)
    if options.plot is not None:
        from ..plot._overview import save_overview

        save_overview(design, options.plot, options.seed, options.n_threads)


def _resolved(path: str) -> str:
    return os.path.realpath(os.path.expanduser(path))
