"""A file whose cells are words and not numbers, such as a table of edges."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator

from .decoding import as_utf8, file_content
from .layout import separators
from .scanner import Scanner
from .workbook import ZIP, read_sheet

_SAMPLE_ROWS = 2000


def rows_of_words(
    path: str | os.PathLike[str], is_known: Callable[[str], bool], is_header: Callable[[list[str]], bool]
) -> dict[int, list[str]]:
    """Return the rows that are not empty, by line. The right separator shows a header, or known words."""
    content = file_content(path)
    if content.startswith(ZIP):
        sheet = read_sheet(content, None, is_entry=is_known)
        sheet.require_calculated()
        text, (candidates, start) = sheet.text, ("\t", 0)
    else:
        text = as_utf8(content, None)[0].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        candidates, start = separators(text)

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [cells for _, cells in itertools.islice(_rows(Scanner(text, separator), start), _SAMPLE_ROWS)]
        n_known = sum(sum(map(is_known, cells)) for cells in rows if len(cells) > 1)
        # Spaces also stand in titles and notes, so they come last among equals.
        return (
            n_known * (1 if separator == " " else 2),
            any(map(is_header, rows)),
            sum(len(c) > 1 for c in rows),
        )

    if not (rows := dict(_rows(Scanner(text, max(candidates, key=merit)), start))):
        raise ValueError("the file is empty")
    return rows


def _rows(scanner: Scanner, at: int) -> Iterator[tuple[int, list[str]]]:
    line = 1 + scanner.text.count(b"\n", 0, at)
    while at < len(scanner.text):
        cells, end = scanner.row(at)
        if any(cells):
            yield line, cells
        line, at = line + scanner.text.count(b"\n", at, end), end
