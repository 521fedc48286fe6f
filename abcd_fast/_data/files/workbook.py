"""One sheet of an xlsx workbook as tab-separated text, a line for each of its rows."""

from __future__ import annotations

import io
import itertools
import re
import zipfile
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from ..._base.memory import require_memory
from ..._base.names import Name, listing
from ..labels.vocabulary import folded
from .scanner import is_number

ZIP = b"PK\x03\x04"
_REMEDY = "save the sheet as CSV"
_BYTES_PER_CELL, _BYTES_PER_BYTE_OF_XML = 10, 12
_SAMPLE_ROWS = 100
# A program that writes formulas without calculating them leaves that to the spreadsheet that opens the file.
_CALCULATION_IS_DUE = rb"""fullCalcOnLoad=["'](1|true)|calc(OnSave|Completed)=["'](0|false)"""


class Sheet(NamedTuple):
    text: bytes
    uncalculated: dict[str, int]  # the address and column (from 0) of each formula with no true result

    def require_calculated(self, columns: Collection[int] | None = None) -> None:
        cells = [cell for cell, column in self.uncalculated.items() if columns is None or column in columns]
        if cells:
            shown = listing(cells, 10).replace("'", "")
            found = f"cells {shown} hold formulas" if len(cells) > 1 else f"cell {shown} holds a formula"
            raise ValueError(
                f"{found} with no saved result, or with 0 in its place: open the workbook in a spreadsheet, "
                "recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it again"
            )


def read_sheet(
    content: bytes,
    title: str | None,
    wanted: Sequence[Name] = (),
    decimal: str | None = None,
    is_entry: Callable[[str], bool] = is_number,
) -> Sheet:
    """Without a `title`, find the sheet with the `wanted` names above cells of which `is_entry` holds."""
    book, has_formulas, may_be_uncalculated = _open(content)
    sheets = {each.title: each for each in book.worksheets}
    if title is None:
        visible = [each for each in sheets.values() if each.sheet_state == "visible"]
        chosen = _only_table(visible, wanted, is_entry)
    elif isinstance(title, str) and title in sheets:
        chosen = sheets[title]
    else:
        raise ValueError(f"sheet must be one of {listing(sheets)}, not {title!r}")
    rows = _filled_rows(chosen)
    # A label merged down a block of rows is stored in the first of them only.
    for block in chosen.merged_cells.ranges:
        if isinstance(label := rows.get(block.min_row, {}).get(block.min_col), str):
            for number in range(block.min_row, block.max_row + 1):
                rows.get(number, {})[block.min_col] = label
    uncalculated = {}
    for formula in _stored_cells(_open(content, results=False)[0][chosen.title]) if has_formulas else ():
        if formula.data_type == "f":
            result = chosen.cell(formula.row, formula.column)
            is_absent = result.value is None and result.data_type == "n"  # an empty text has another type
            if is_absent or (may_be_uncalculated and _is_placeholder(result.value)):
                uncalculated[formula.coordinate] = formula.column - 1
    width = max(map(max, rows.values()), default=0)
    require_memory(_BYTES_PER_CELL * len(rows) * width, f"the sheet {chosen.title!r}", _REMEDY)
    lines = [""] * max(rows, default=0)
    for number, row in rows.items():
        lines[number - 1] = "\t".join(_field(row.get(column + 1), decimal) for column in range(width))
    return Sheet("\n".join(lines).encode(errors="replace"), uncalculated)


def _is_placeholder(result: object) -> bool:
    """In a cell formatted as a date, a stored 0 reads as midnight."""
    return str(result) in ("0", "0.0", "00:00:00")


def _open(content: bytes, results: bool = True) -> tuple[Any, bool, bool]:
    """Return the workbook, whether it has formulas, and whether they may never have been calculated."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading xlsx needs openpyxl: pip install openpyxl") from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_memory(_BYTES_PER_BYTE_OF_XML * size, "opening the workbook", _REMEDY)
            parts = [name for name in archive.namelist() if name.endswith(".xml")]
            has_formulas = any(re.search(rb"[<:]f[ />]", archive.read(name)) for name in parts)
            settings = b"".join(archive.read(name) for name in parts if name.endswith("workbook.xml"))
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=results, keep_links=False)
    except MemoryError:
        raise
    except Exception as error:  # a damaged workbook raises nearly any kind
        raise ValueError(
            f"the file is a zip archive, but not a sound xlsx workbook ({error}): unpack it, or {_REMEDY}"
        ) from None
    return book, has_formulas, b"calcPr" not in settings or bool(re.search(_CALCULATION_IS_DUE, settings))


def _stored_cells(sheet: Any) -> list[Any]:
    # Each of openpyxl's public ways to walk a sheet makes every empty cell up to the last formatted one.
    return [cell for _, cell in sorted(sheet._cells.items())]


def _filled_rows(sheet: Any) -> dict[int, dict[int, Any]]:
    """Return the cells that show something, by row and column, both from 1."""
    rows: dict[int, dict[int, Any]] = {}
    for cell in _stored_cells(sheet):
        if cell.value is not None and not (isinstance(cell.value, str) and not cell.value.strip()):
            rows.setdefault(cell.row, {})[cell.column] = cell.value
    return rows


def _only_table(sheets: list[Any], wanted: Sequence[Name], is_entry: Callable[[str], bool]) -> Any:
    """Return the sheet with the data, passing over notes. Between two tables the user must choose."""

    def merit(sheet: Any) -> tuple[bool, int, bool]:
        first_rows = itertools.islice(_filled_rows(sheet).values(), _SAMPLE_ROWS)
        rows = [list(map(str, row.values())) for row in first_rows]
        has_names = any(keys <= set(map(folded, row)) for row in rows)
        most_entries = max((sum(map(is_entry, row)) for row in rows), default=0)
        return has_names and most_entries > 0, min(most_entries, 2), any(rows)

    keys = set(map(folded, wanted))
    merits = list(map(merit, sheets))
    if not any(filled for *_, filled in merits):
        raise ValueError("the workbook is empty")
    best = [sheet for sheet, own in zip(sheets, merits, strict=True) if own == max(merits)]
    if len(best) > 1:
        titles = listing(each.title for each in best)
        remedy = f"choose from {titles} with sheet=" if is_entry is is_number else f"keep one of {titles}"
        raise ValueError(f"the workbook has several tables: {remedy}")
    return best[0]


def _field(cell: Any, decimal: str | None) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A further zero keeps a stored number from being taken for thousands.
        return (text + "0" * (text[-4:-3] == "." and text[-3:].isdecimal())).replace(".", decimal or ".")
    return '"' + " ".join(str(cell).splitlines()).replace('"', '""') + '"'
