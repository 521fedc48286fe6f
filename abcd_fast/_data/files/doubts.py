"""Signs that a file which reads without fault does not hold what it seems to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.names import Names, listing
from ..._base.warning import warn
from ..labels.vocabulary import folded
from .layout import Layout
from .scanner import SKIP, Rows, is_number

_SUMMARY_NAMES = frozenset(["total", "sum", "mean", "average", "median", "sd", "std", "stdev", "sem"])
_DATE = re.compile(
    r"(?i)\d\d?[-. ]+(feb|mar|mrz|apr|sept?|o[ck]t|nov|de[cz])|(mar|mrz|sep)[- ]\d\d|[\d-]{10} 00:00:00"
)
_SAMPLE_CELLS, _LEAST_SAMPLE_ROWS = 200_000, 20
TRANSPOSE = "read it with transpose=True"


def doubt_names(names: Names) -> None:
    if dates := [name for name in names if _DATE.fullmatch(str(name))]:
        warn(f"the header holds dates ({listing(dates, 3)}): Excel turns names such as SEPT2 into dates")


def doubt_summary(layout: Layout, rows: Rows, chosen: list[int], label: int | None) -> None:
    if not len(rows.starts):
        return
    at, read = rows.starts[-1, 0], {*chosen, label}
    for place, cell in enumerate(layout.scanner.row(at)[0]):
        if place not in read and folded(cell) in _SUMMARY_NAMES:
            warn(
                f"the row called {cell!r} on {layout.line(at)} is read as a sample: "
                "if it is a summary, remove it"
            )
            return


def doubt_thousands(layout: Layout, rows: Rows, chosen: list[int]) -> None:
    """Counts such as 987 and 1.204, as a German spreadsheet shows them, also read as decimals."""
    forms = rows.first_form
    if layout.scanner.separator != "\t" or forms.keys() - {"none"} != {"1234", "1.234"}:
        return
    row = np.searchsorted(rows.starts[:, 0], forms["1234"], "right") - 1
    cells = layout.scanner.row(rows.starts[row, 0])[0]
    whole = rows.values[:, ["." not in cells[place] for place in chosen]]
    if (whole > np.floor(whole)).any():
        warn(
            f"the point in {layout.shown(forms['1.234'])} is read as a decimal mark, but every point "
            'could part thousands: say which mark is the decimal one, with decimal="." or decimal=","'
        )


def doubt_block_labels(labels: list[str]) -> None:
    """People often label only the first row of each block."""
    places = [row for row, label in enumerate(labels) if label]
    once_each = len({labels[row] for row in places}) == len(places) > 1
    if once_each and len(labels) > 5 and (np.diff([*places, len(labels)]) > 1).all():
        warn(
            "each label stands once, above blanks, which are read as observations: "
            "if a label holds for the rows below it, fill it down"
        )


def unread_columns(layout: Layout, rows: Rows, roles: list[int]) -> Iterator[tuple[str, list[Any], str]]:
    """Yield a sample of each column that is no variable, for `doubt_unread_labels`."""
    scanner, header, _ = layout
    places = [place for place, role in enumerate(roles) if role <= SKIP and rows.first_filled[place] >= 0]
    if not places:
        return
    step = 1 + len(rows.starts) // max(_SAMPLE_CELLS // len(header), _LEAST_SAMPLE_ROWS)
    sample = [scanner.row(at)[0] for at in rows.starts[::step, 0].tolist()]
    for place in places:
        if not is_number(first := scanner.cell(rows.first_filled[place])):
            name = header[place]
            cells = [first, *(row[place] for row in sample if place < len(row))]
            title = f"{place + 1} (counting from 1)" if name == "" else repr(name)
            yield f"column {title}", cells, f"pass targets={name!r}"
