"""Find a table's separator and header from its first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..._base.names import Name, Names
from ..._base.warning import warn
from ..labels.vocabulary import folded
from ..tables.titles import ROW_TITLE
from .decoding import line_number
from .scanner import Scanner, is_number

_SEPARATORS = "\t;,| "
_SAMPLE_BYTES, _SAMPLE_ROWS, _EXTRA_ROWS = 2**15, 400, 8
_NOT_NAMES = frozenset(["", "NA", "NaN", "nan", "N/A"])
# What pandas and readr call a column of row names once it has been read and saved again.
_NAMELESS = re.compile(r"Unnamed: \d+(\.\d+)*|\.\.\.\d+")
_WHOLE = re.compile(r"\d+", re.ASCII)


class Layout(NamedTuple):
    scanner: Scanner
    header: Names  # "" for a column without a name
    body: int  # where the rows start

    def line(self, at: int) -> str:
        return f"line {line_number(self.scanner.text, at):,}"

    def shown(self, at: int) -> str:
        return f"{self.scanner.cell(at)!r:.60} on {self.line(at)}"


class _Row(NamedTuple):
    start: int
    end: int
    cells: list[str]
    numbers: frozenset[int]  # the columns that hold one


def separators(text: bytes) -> tuple[str, int]:
    """Return the separators to try, and where to start: a first line such as sep=; names the only one."""
    stated = re.match(rb'"?sep=([\t;,| :])"?[\t;,]*[\r\n]', text)
    return (stated[1].decode(), stated.end()) if stated else (_SEPARATORS, 0)


def find_layout(text: bytes, wanted: Sequence[Name], separator: str | None = None) -> Layout:
    """Lay out a table whose header holds the `wanted` names."""
    candidates, start = separators(text)
    if not re.compile(rb'[^\s,;|"]').search(text, start):
        raise ValueError("the file is empty")
    readings = []
    for candidate in separator or candidates:
        scanner = Scanner(text, candidate)
        if rows := _sample(scanner, start):
            body = _body(rows)
            top = _header_row(rows, body, wanted, text)
            readings.append((_merit(scanner, rows, top), scanner, rows, body, top))
    if not readings:
        raise ValueError("the file is empty")
    _, scanner, rows, body, top = max(readings, key=lambda reading: reading[0])
    if skipped := [row for row in rows if row.start < top.start and len(row.numbers) > 1]:
        warn(
            f"the table is taken to start on line {line_number(text, top.start)}, so the numbers on line "
            f"{line_number(text, skipped[0].start)} are left out: keep one table in a file"
        )
    if not _is_header(top, body, wanted, text):
        warn(f"line {line_number(text, top.start)} holds numbers, not names: variables are called 0, 1, ...")
        return Layout(scanner, tuple(range(_filled_width(top.cells))), top.start)
    header = [_clean(cell) for cell in top.cells]
    if header[0] == "#" and len(header) > 1 and scanner.separator == " ":
        del header[0]  # numpy.savetxt comments its header out
    else:
        header[0] = header[0].removeprefix("# ")
    below = [row for row in rows if row.start >= top.end]
    if _has_row_names(header, below, wanted, text):
        header.insert(0, "")
    elif _titles_row_names(header[0], below, wanted):
        header[0] = ""
    return Layout(scanner, tuple(header), top.end)


def _sample(scanner: Scanner, at: int) -> list[_Row]:
    rows: list[_Row] = []
    n_extra = 0
    while at < len(scanner.text) and len(rows) < _SAMPLE_ROWS and n_extra < _EXTRA_ROWS:
        cells, end = scanner.row(at)
        if any(cells):
            rows.append(_Row(at, end, cells, frozenset(j for j, cell in enumerate(cells) if is_number(cell))))
            n_extra += at > _SAMPLE_BYTES
        at = end
    return rows


def _body(rows: list[_Row]) -> list[_Row]:
    """Return rows that are surely data: those with numbers, in the later half of the sample."""
    numeric = [row for row in rows if row.numbers]
    return [row for row in numeric if 2 * row.end > numeric[0].start + numeric[-1].end]


def _merit(scanner: Scanner, rows: list[_Row], top: _Row) -> tuple[float, float]:
    """The right separator leaves the most text inside numbers, in rows as wide as the header."""
    table = [row for row in rows if row.start >= top.start]
    in_numbers = sum(len(row.cells[j]) + 1 for row in table for j in row.numbers)
    regular = all(len(row.cells) > 1 and abs(len(row.cells) - len(top.cells)) <= 1 for row in table)
    trust = 1 if regular else 0.75
    headless = len(top.numbers) == len(top.cells) and top is not rows[0]
    if headless or (len(top.cells) == 1 and "," in top.cells[0]):
        trust *= 0.7
    if scanner.separator == " ":
        # Spaces also stand in names and titles, and a run of tabs would lose its blank cells.
        tabbed = b"\t" in scanner.text[top.start : top.end]
        trust = 0.9 if regular and len(table) > 1 and not tabbed else 0.1
    return trust * in_numbers, trust * len(top.cells) * (not in_numbers)


def _header_row(rows: list[_Row], body: list[_Row], wanted: Sequence[Name], text: bytes) -> _Row:
    """Return the header, below any title; or the first row of numbers, if no header stands above it."""
    if not body:
        return max(rows, key=lambda row: sum(map(bool, row.cells)))
    counts = Counter(column for row in body for column in row.numbers)
    numeric = {column for column, count in counts.items() if 2 * count >= len(body)} or set(counts)
    filled = sorted({column for row in body for column, cell in enumerate(row.cells) if cell})
    first = next(
        (
            row
            for row in rows
            if len(row.cells) > max(numeric) and 2 * len(row.numbers & numeric) > len(numeric)
        ),
        body[0],
    )
    enough = max(len(numeric) - 1, min(len(numeric), 2))
    wide = [row for row in rows if 1 + sum(map(bool, row.cells[1:])) >= enough]
    if keys := set(map(folded, wanted)):
        for row in wide:
            if (row.start <= first.start or not row.numbers) and keys <= set(map(folded, row.cells)):
                return row
    above = [row for row in wide if row.start < first.start]
    full = [
        row
        for row in above
        if len(row.cells) > filled[-1] and all(row.cells[j] not in _NOT_NAMES for j in filled[1:] or filled)
    ]
    if full:
        return _below_notes(full, first, text)
    if above and _lacks_a_corner(above[-1], body):
        return above[-1]
    return next((row for row in reversed(above) if not row.numbers), first)


def _lacks_a_corner(top: _Row, body: list[_Row]) -> bool:
    """R's write.table makes the header a field shorter than the rows, which shows one of numbers."""
    below = [row for row in body if row.start > top.start]
    return (
        bool(below)
        and all(top.cells)
        and all(len(row.cells) == len(top.cells) + 1 and row.cells[-1] for row in below)
    )


def _below_notes(full: list[_Row], first: _Row, text: bytes) -> _Row:
    """Of rows that could each be the header, pass over comments, and notes that an empty line sets apart."""
    full = [row for row in full if not re.match("#.", row.cells[0])] or full
    lines = [line_number(text, row.start) for row in [*full, first]]
    top = len(full)
    while top and lines[top - 1] + 1 == lines[top]:
        top -= 1
    return full[top if top < len(full) else 0]


def _is_header(top: _Row, body: list[_Row], wanted: Sequence[Name], text: bytes) -> bool:
    """Tell numbers that name columns from a first row of data."""
    below = [row for row in body if row.start > top.start]
    numeric = frozenset.intersection(*(row.numbers for row in below)) if below else top.numbers
    words = {folded(cell) for j, cell in enumerate(top.cells) if j not in top.numbers}
    named = any(top.cells[j] not in _NOT_NAMES for j in numeric - top.numbers if j < len(top.cells))
    if named or not top.numbers or not words.isdisjoint(map(folded, wanted)):
        return True
    # R quotes names, and never numbers.
    is_quoted = below and text.count(b'"', top.start, top.end) >= 2 * len(top.cells)
    if _lacks_a_corner(top, body) or (
        is_quoted and all(text.count(b'"', row.start, row.end) < 2 * len(row.numbers) for row in below)
    ):
        return True
    numbers = [top.cells[j] for j in sorted(top.numbers)]
    if not all(map(_WHOLE.fullmatch, numbers)) or len(set(numbers)) < len(numbers):
        return False
    whole = [bool(_WHOLE.fullmatch(row.cells[j])) for row in below for j in row.numbers & top.numbers]
    if not top.cells[0] or (len(numbers) > 2 and (_counts(numbers) or (whole and not any(whole)))):
        return True
    line = line_number(text, top.start)
    if all(whole):
        raise ValueError(
            f"line {line} holds whole numbers, which could be names or data: "
            "give the columns names that are not numbers"
        )
    warn(f"line {line} holds whole numbers, which are read as names: if they are data, add a header")
    return True


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))


def _has_row_names(header: list[str], rows: list[_Row], wanted: Sequence[Name], text: bytes) -> bool:
    """R's write.table gives the header no field for the row names."""
    if not rows or any(len(row.cells) != len(header) + 1 for row in rows):
        return False
    if not any(row.cells[-1] for row in rows):
        # A separator ends each row, unless the last column holds labels that are all blank so far.
        labels_last = bool(wanted) and folded(header[-1]) == folded(wanted[0])
        if not labels_last or not all(len(header) - 1 in row.numbers for row in rows):
            return False
        if any(0 in row.numbers and not _WHOLE.fullmatch(row.cells[0]) for row in rows):
            return False
    firsts = [row.cells[0] for row in rows]
    if len(set(firsts)) < len(firsts) or any(
        is_number(cell) and not _WHOLE.fullmatch(cell) for cell in firsts
    ):
        raise ValueError(
            f"line {line_number(text, rows[0].start)} has one field more than the header, and the first "
            "column does not look like row names: give each column a name"
        )
    if all(map(is_number, firsts)) and not _counts(firsts) and not text.startswith(b'"', rows[0].start):
        warn(
            "the header lacks a field, so the first column is left out as row names: "
            "if it is a variable, name it"
        )
    return True


def _titles_row_names(title: Name, rows: list[_Row], wanted: Sequence[Name]) -> bool:
    """pandas writes the name of an index, such as barcode, above the row names."""
    if not re.fullmatch(ROW_TITLE, folded(title)) or folded(title) in map(folded, wanted):
        return False
    distinct = {row.cells[0] for row in rows if 0 not in row.numbers} - _NOT_NAMES
    return len(distinct) == len(rows) > 1


def _filled_width(cells: list[str]) -> int:
    return max(column for column, cell in enumerate(cells) if cell) + 1


def _clean(cell: str) -> str:
    import unicodedata

    name = unicodedata.normalize("NFC", cell).strip("\ufeff\u200b").strip()
    return "" if _NAMELESS.fullmatch(name) else name
