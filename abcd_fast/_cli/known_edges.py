"""Tables of forbidden and required edges, as an `edge_prior`."""

from __future__ import annotations

import csv
import io
from pathlib import Path

import numpy as np

from .._base.checks import Bools, Floats
from .._base.export import unguarded
from .._base.names import Names, position, positions_by_name
from .._data.decoding import as_utf8, unpacked
from .._data.workbook import sheet_text
from .._posterior.sampling.target import prior_log_odds
from .options import variable

_HEADERS = (("source", "target"), ("from", "to"), ("parent", "child"), ("regulator", "target"))
_ANY = "*"


def edge_prior_from(
    forbidden: str | None, required: str | None, others: float | None, names: Names
) -> Floats:
    """Edges that neither table lists keep the probability `others`, or else the sampler's default."""
    never, always = _listed_edges(forbidden, names), _listed_edges(required, names)
    for i, j in np.argwhere(never & always)[:1]:
        raise ValueError(f"the edge {names[i]} -> {names[j]} is both forbidden and required")
    if others is None:
        others = float(1 / (1 + np.exp(-prior_log_odds(None, names)[0, 0])))
    return np.select([never, always], [0.0, 1.0], others)


def _listed_edges(path: str | None, names: Names) -> Bools:
    listed = np.zeros((len(names), len(names)), bool)
    if path is None:
        return listed
    positions = positions_by_name(names)

    def place(cell: str, role: str) -> int | slice:
        if cell == _ANY and cell not in positions:
            return slice(None)
        return position(variable(cell if cell in positions else unguarded(cell), names), positions, role)

    try:
        for line, (source, target) in _pairs(_rows(path)).items():
            i, j = place(source, f"on line {line}, the source"), place(target, f"on line {line}, the target")
            if i == j and isinstance(i, int):
                raise ValueError(f"line {line} joins {source!r} to itself, which no DAG does")
            listed[i, j] = True
    except (ValueError, csv.Error) as error:
        raise ValueError(f"in {path!r}: {error}") from None
    np.fill_diagonal(listed, False)
    return listed


def _rows(path: str) -> dict[int, list[str]]:
    """Return the rows that are not empty, by line number."""
    content = unpacked(Path(path).expanduser().read_bytes())
    if content.startswith(b"PK\x03\x04"):
        content = sheet_text(content, None, (), None)
    text = as_utf8(content, None)[0].decode()
    first_line = text.strip().partition("\n")[0]
    separator = next((mark for mark in "\t;, " if mark in first_line), ",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return {
        line: [cell.strip() for cell in row] for line, row in enumerate(reader, 1) if "".join(row).strip()
    }


def _pairs(rows: dict[int, list[str]]) -> dict[int, tuple[str, str]]:
    if not rows:
        raise ValueError("the file is empty")
    top = min(rows)
    titles = [cell.casefold() for cell in rows[top]]
    header = next((header for header in _HEADERS if set(header) <= set(titles)), None)
    if header is None:
        # A third column might say which of the rows are edges, so it is not passed over unasked.
        if any(any(row[2:]) for row in rows.values()):
            raise ValueError("a table of more than two columns needs a header with source and target")
        source, target = 0, 1
    else:
        source, target = map(titles.index, header)
        rows = {line: row for line, row in rows.items() if line != top}
        if all(len(row) == len(titles) + 1 and row[-1] for row in rows.values()):
            source, target = source + 1, target + 1  # R's write.table gives the row names no title
    for line, row in rows.items():
        if len(row) <= max(source, target):
            raise ValueError(f"line {line} needs a source and a target, parted by a comma or a tab")
    return {line: (row[source], row[target]) for line, row in rows.items()}
