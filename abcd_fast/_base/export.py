"""Columns of results as a data frame, as CSV and as HTML."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from .files import FilePath, write_whole

Columns: TypeAlias = Mapping[str, Sequence[Any]]

# English, then the short forms of other languages that are also the stems of gene names.
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch?)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|"
    "nov(ember)?|dec(ember)?|abr|ago|dez|dic|ene|fev|gen|mag|mai|maj|mei|mrz|okt|ott|out|set|tamm"
)
_CONVERTED = rf"(?is)[^a-z]*\d.*|({_MONTHS})\W*\d[\d\W]*|true|false|#.*"
_FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_TEXT_IN_A_FORMULA = 255


def data_frame(columns: Columns) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas, or use to_csv") from None
    return pd.DataFrame(dict(columns))


def write_csv(path: FilePath, columns: Columns, spreadsheet: bool) -> None:
    import csv

    rows: Iterable[Iterable[Any]] = zip(*columns.values(), strict=True)
    if spreadsheet:
        rows = ([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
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
