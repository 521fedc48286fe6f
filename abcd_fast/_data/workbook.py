"""One sheet of an xlsx workbook as tab-separated text, a line for each of its rows."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from .._base.memory import require_memory
from .._base.names import Name, listing
from .labels import folded
from .scanner import is_number

_REMEDY = "save the sheet as CSV"
_BYTES_PER_CELL, _BYTES_PER_BYTE_OF_XML = 400, 12


def sheet_text(content: bytes, sheet: str | None, wanted: Sequence[Name], decimal: str | None) -> bytes:
    sheets = {each.title: each for each in _open(content).worksheets}
    if sheet is None:
        chosen = _only_table([each for each in sheets.values() if each.sheet_state == "visible"], wanted)
    elif isinstance(sheet, str) and sheet in sheets:
        chosen = sheets[sheet]
    else:
        raise ValueError(f"sheet must be one of {listing(sheets)}, not {sheet!r}")
    rows = _rows(chosen)
    if any(None in row for row in rows):
        _require_saved_results(content, chosen)
    # A label merged down a block of rows is stored in the first of them only.
    for block in chosen.merged_cells.ranges:
        for row in rows[block.min_row : block.max_row]:
            if isinstance(label := rows[block.min_row - 1][block.min_col - 1], str):
                row[block.min_col - 1] = label
    lines = ("\t".join(_field(cell, decimal) for cell in row) for row in rows)
    return "\n".join(lines).encode(errors="replace")


def _require_saved_results(content: bytes, sheet: Any) -> None:
    """A formula that no spreadsheet has computed reads as a blank, and a blank label as an observation."""
    for row in _open(content, results=False)[sheet.title].iter_rows():
        for formula in (cell for cell in row if cell.data_type == "f"):
            result = sheet[formula.coordinate]
            if result.value is None and result.data_type == "n":  # a saved empty text has another type
                raise ValueError(
                    f"cell {formula.coordinate} holds a formula with no saved result: open the workbook in "
                    "a spreadsheet and save it again"
                )


def _open(content: bytes, results: bool = True) -> Any:
    import zipfile

    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading xlsx needs openpyxl: pip install openpyxl") from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        require_memory(_BYTES_PER_BYTE_OF_XML * size, "opening the workbook", _REMEDY)
        return openpyxl.load_workbook(io.BytesIO(content), data_only=results, keep_links=False)
    except MemoryError:
        raise
    except Exception as error:  # a damaged workbook raises nearly any kind
        raise ValueError(
            f"the file is a zip archive, but not a sound xlsx workbook ({error}): unpack it, or {_REMEDY}"
        ) from None


def _rows(sheet: Any, most: int | None = None) -> list[list[Any]]:
    n_rows = min(sheet.max_row, most or sheet.max_row)
    require_memory(_BYTES_PER_CELL * n_rows * sheet.max_column, f"the sheet {sheet.title!r}", _REMEDY)
    return [list(row) for row in sheet.iter_rows(max_row=n_rows, values_only=True)]


def _only_table(sheets: list[Any], wanted: Sequence[Name]) -> Any:
    """Return the sheet with the data, passing over notes. Between two tables the user must choose."""

    def merit(sheet: Any) -> tuple[bool, int, bool]:
        rows = [[str(cell) for cell in row if cell is not None] for row in _rows(sheet, 100)]
        has_names = any(keys <= set(map(folded, row)) for row in rows)
        most_numbers = max((sum(map(is_number, row)) for row in rows), default=0)
        return has_names and most_numbers > 0, min(most_numbers, 2), any(rows)

    keys = set(map(folded, wanted))
    merits = list(map(merit, sheets))
    if not any(filled for *_, filled in merits):
        raise ValueError("the workbook is empty")
    best = [sheet for sheet, own in zip(sheets, merits, strict=True) if own == max(merits)]
    if len(best) > 1:
        raise ValueError(
            f"the workbook has several tables: choose from {listing(each.title for each in best)} with sheet="
        )
    return best[0]


def _field(cell: Any, decimal: str | None) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A further zero keeps a stored number from being taken for thousands.
        return (text + "0" * (text[-4:-3] == "." and text[-3:].isdecimal())).replace(".", decimal or ".")
    return '"' + " ".join(str(cell).splitlines()).replace('"', '""') + '"'
