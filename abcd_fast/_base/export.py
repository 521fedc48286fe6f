"""Columns of results as a data frame, as CSV and as HTML."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .files import FilePath, checked_path, write_whole

# Numbers come as arrays and names as lists. In both, NaN stands for an empty cell.
Columns: TypeAlias = Mapping[str, "np.ndarray[Any, Any] | list[Any]"]

# English, then the short forms of other languages that are also the stems of gene names.
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch?)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|"
    "nov(ember)?|dec(ember)?|abr|ago|dez|dic|ene|fev|gen|mag|mai|maj|mei|mrz|okt|ott|out|set|tamm"
)
_CONVERTED = rf"(?is)[^a-z]*\d.*|({_MONTHS})\W*\d[\d\W]*|true|false|#.*"
_FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_TEXT_IN_A_FORMULA = 255
_OTHER_SUFFIXES = (".xlsx", ".xls", ".ods", ".tsv", ".json", ".parquet", ".gz", ".bz2", ".xz", ".zip")


def data_frame(columns: Columns) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas, or use to_csv") from None

    def series(cells: Any) -> Any:
        # Beside an empty cell, pandas would turn the name 7157 into 7157.0.
        is_safe = not isinstance(cells, list) or set(map(type, cells)) in ({int}, {str}, {str, float})
        return pd.Series(cells, dtype=None if is_safe else object)

    return pd.DataFrame({title: series(cells) for title, cells in columns.items()})


def require_csv_name(path: FilePath) -> None:
    """Other programs choose how to open a file by its name."""
    path = checked_path(path)
    if (suffix := os.path.splitext(path)[1].lower()) in _OTHER_SUFFIXES:
        raise ValueError(f"{path!r} would hold plain CSV, not {suffix}: end its name in .csv")


def write_csv(path: FilePath, columns: Columns, spreadsheet: bool) -> None:
    import csv

    def field(cell: Any) -> Any:
        if isinstance(cell, str):
            return guarded(cell) if spreadsheet else cell
        return cell if cell == cell else None

    require_csv_name(path)
    lists = (cells if isinstance(cells, list) else cells.tolist() for cells in columns.values())
    rows = (map(field, row) for row in zip(*lists, strict=True))
    buffer = io.StringIO()
    # Gnumeric guesses the separator from the first quotes, which must not be those of a guard.
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows([list(columns), *rows])
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    encoding = "utf-8-sig" if spreadsheet and not text.isascii() else "utf-8"
    write_whole(path, text.encode(encoding, "backslashreplace"))


def guarded(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula, or turning it into a date or a number."""
    if text.lstrip().startswith((*_FORMULA_STARTS, "'")):
        return f"'{text}"
    if not re.fullmatch(_CONVERTED, text.strip()):
        return text
    fits_a_formula = '"' not in text and text.isprintable() and len(text) <= _LONGEST_TEXT_IN_A_FORMULA
    return f'="{text}"' if fits_a_formula else f"'{text}"


def unguarded(cell: str) -> str:
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[str]], alignments: str, notes: Iterable[str]
) -> str:
    """The notebook's twin of `text_table`. Every string is escaped."""
    import html

    def escaped(text: str) -> str:
        # A notebook typesets what stands between two dollar signs, unless an element parts them.
        return html.escape(text).replace("$", "<span>$</span>")

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ({"<": "left", ">": "right"}[side] for side in alignments)
        parts = (
            f'<{tag} style="text-align: {side}">{escaped(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    return (
        f"<div><p><strong>{escaped(caption)}</strong></p><table><thead>{line('th', header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
        f"{''.join(f'<p>{escaped(note)}</p>' for note in notes)}</div>"
    )
