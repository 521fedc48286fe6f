"""The rows below a header, as a table."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np

from ..._base.names import listing
from ..._base.warning import warn
from ..labels.vocabulary import MISSING_WORDS, folded
from ..tables.matrix import total_of_counts
from ..tables.options import Options, find_sources
from ..tables.table import MISSING_REMEDY, N_ROW_NAMES, Table, batch_columns, require_distinct
from ..tables.titles import GENE_TITLE
from . import doubts
from .layout import Layout
from .pieces import scan_rows
from .scanner import LABEL, ROW_NAME, SKIP, Rows, is_number

_MOST_WORDY_ROWS = 1000


def delimited_table(layout: Layout, options: Options, decimal: str | None) -> Table:
    scanner, header, _ = layout
    _refuse_transposed(layout, options.columns)
    sources = find_sources(options, header)
    label = sources.targets if isinstance(sources.targets, int) else None
    named = [place for place in sources.variables(header, None) if header[place] != ""]
    chosen = named if options.columns is None else sources.variables(header, options.columns)
    if not chosen:
        raise ValueError(f"there is no variable to read: the columns are {listing(header)}")
    require_distinct(header, chosen, "in the header")
    # The columns that may hold numbers are scanned with the variables, so that one decimal mark serves all.
    numeric = [each for each in sources._replace(targets=None, conditions=None).places() if each != label]
    others = sorted(set(named) - set(chosen)) if options.counts is True else []
    scanned = chosen + numeric + others
    first_named = min(named + chosen + numeric)
    roles = [SKIP] * len(header)
    if first_named > 0:
        roles[first_named - 1] = ROW_NAME
    for column, place in enumerate(scanned):
        roles[place] = column
    if label is not None:
        roles[label] = LABEL

    rows, decimal = scan_numbers(layout, roles, max(named + scanned) + 1, decimal)
    names = tuple(header[place] for place in chosen)
    _refuse_second_header(layout, rows)
    if label is not None:
        _require_whole_labels(layout, rows, label)
    if decimal is None:
        doubts.doubt_thousands(layout, rows, scanned)
    numbers, rows.values = rows.values, np.ascontiguousarray(rows.values[:, : len(chosen)])
    if options.columns is None:
        _require_names(layout, rows, sources.places(), first_named)
    doubts.doubt_names(names)
    doubts.doubt_summary(layout, rows, chosen, label)

    def column_at(place: int) -> Any:
        if place == label:
            return _labels(layout, rows)
        if place in numeric and np.isfinite(column := numbers[:, roles[place]]).all():
            return column
        return scanner.column(rows.starts[:, 0], place)

    row_names = partial(map, scanner.cell, rows.starts[:, 2]) if ROW_NAME in roles else None
    annotations = sources.read(column_at, row_names)
    if label is not None:
        doubts.doubt_block_labels(annotations.targets)
    if others:
        totals = rows.values.sum(axis=1) + total_of_counts(numbers[:, -len(others) :])
        annotations = annotations._replace(sizes=totals)
    variables = tuple(header[place] for place in named)
    explain = partial(_explain, layout, rows, chosen, options.targets is None)
    unread = doubts.unread_columns(layout, rows, roles)
    unchosen = named if options.max_variables else sorted(set(named) - set(chosen))
    batches = batch_columns(header, unchosen, partial(scanner.column, rows.starts[:, 0]))
    table = Table(rows.values, names, annotations, None, variables, explain, unread, batches, is_file=True)
    has_names = ROW_NAME in roles and first_named - 1 not in sources.places()
    first_names = list(map(scanner.cell, rows.starts[:N_ROW_NAMES, 2])) if has_names else ()
    return table._replace(row_names=first_names, how_to_transpose=doubts.TRANSPOSE)


def _refuse_transposed(layout: Layout, columns: Any) -> None:
    known = set(map(folded, layout.header))
    for name in [name for name in columns or () if folded(name) not in known][:1]:
        pattern = f'[\r\n]("?{re.escape(str(name))}"?){re.escape(layout.scanner.separator)}'
        if found := re.search(pattern.encode(errors="replace"), layout.scanner.text):
            raise ValueError(
                f"{name!r} is not a column, but starts {layout.line(found.start(1))}: "
                f"if the variables are in rows, {doubts.TRANSPOSE}"
            )


def _refuse_second_header(layout: Layout, rows: Rows) -> None:
    """Joined files may order their columns differently, so this row must not be dropped for its label."""
    names = set(layout.header) - {""}
    suspects = np.flatnonzero(np.isnan(rows.values[:, 0]))
    for row in suspects[np.isnan(rows.values[suspects]).all(axis=1)][:_MOST_WORDY_ROWS]:
        at = rows.starts[row, 0]
        if len(names.intersection(layout.scanner.row(at)[0])) > 1:
            raise ValueError(
                f"{layout.line(at)} repeats the header, as where files were joined: "
                "check that the columns below it are in the same order, and remove it"
            )


def scan_numbers(
    layout: Layout, roles: list[int], least_width: int, decimal: str | None
) -> tuple[Rows, str | None]:
    """Return the rows, and the decimal mark if it had to be told from a mark between thousands."""
    rows = _scan(layout, roles, least_width, decimal)
    if decimal is None and (decimal := _mark_beside_groups(layout, rows.first_form)):
        rows = _scan(layout, roles, least_width, decimal)
    return rows, decimal


def _scan(layout: Layout, roles: list[int], least_width: int, decimal: str | None) -> Rows:
    scanner, header, body = layout
    rows = scan_rows(scanner, body, roles, least_width, decimal)
    if rows.fault == "unclosed quote":
        raise ValueError(f'{layout.line(rows.at)} opens a quote (") that is never closed: remove or close it')
    if rows.fault:
        cells = scanner.row(rows.at)[0]
        remedy = (
            "fill in the row, or remove it if it is a note or was cut short"
            if len(cells) < len(header)
            else f"put quotes around any label or number that holds {scanner.separator!r}"
        )
        raise ValueError(
            f"the header has {len(header):,} fields, but {layout.line(rows.at)} has {len(cells):,} "
            f"({listing(cells, 3):.80}): {remedy}"
        )
    return rows


def _mark_beside_groups(layout: Layout, forms: dict[str, int]) -> str | None:
    """Return the decimal mark if the other one, which the scan also took as decimal, parts thousands."""
    point = forms.get("12.5", forms.get("1,234.5"))
    comma = forms.get("12,5", forms.get("1.234,5"))
    if point is not None and comma is not None:
        raise ValueError(
            f"the file mixes decimal points ({layout.shown(point)}) and commas "
            f"({layout.shown(comma)}): use one mark throughout"
        )
    if "1,234" in forms and "1,234.5" in forms:
        return "."
    if "1.234" in forms and "1.234,5" in forms:
        return ","
    # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    semicolons = layout.scanner.separator == ";"
    doubtful = None
    if "1,234" in forms and comma is None and (point is not None or "1.234" in forms or not semicolons):
        doubtful = forms["1,234"]
    elif "1.234" in forms and point is None and (comma is not None or (semicolons and "1234" in forms)):
        doubtful = forms["1.234"]
    if doubtful is not None:
        raise ValueError(
            f"the mark in {layout.shown(doubtful)} could part decimals or thousands: "
            'say which mark is the decimal one, with decimal="." or decimal=","'
        )
    return None


def _labels(layout: Layout, rows: Rows) -> list[str]:
    starts = rows.starts[:, 1]
    if (absent := starts < 0).any():
        warn(
            f"{layout.line(rows.starts[absent.argmax(), 0])} ends before its label. Such rows "
            f"({absent.sum():,} in all) are read as observations: check that they were not cut short"
        )
    return list(map(layout.scanner.cell, starts.tolist()))


def _require_whole_labels(layout: Layout, rows: Rows, label: int) -> None:
    """Where a separator ends the header, the rest of a label such as A,B lands in a column without a name."""
    if layout.header[label + 1 : label + 2] == ("",) and (at := rows.first_filled[label + 1]) >= 0:
        raise ValueError(
            f"{layout.shown(at)} follows the label, in a column without a name: "
            "if it is part of the label, join the two with '+'; otherwise name the column"
        )


def _require_names(layout: Layout, rows: Rows, annotations: list[int], first_named: int) -> None:
    """Columns without a name are row names if they stand first. Elsewhere they must be empty."""
    for place, at in enumerate(rows.first_filled.tolist()):
        if at < 0 or layout.header[place] != "" or place in annotations:
            continue
        cell = layout.scanner.cell(at)
        if place < first_named and not (is_number(cell) and not cell.isdecimal()):
            continue
        found = f"column {place + 1} (counting from 1) has no name, but holds {layout.shown(at)}"
        if place > first_named:
            raise ValueError(f"{found}: name it, or choose the variables with columns=")
        warn(f"{found}. It is left out as row names: if it is a variable, name it")


def _explain(layout: Layout, rows: Rows, chosen: list[int], unlabelled: bool, row: int, column: int) -> str:
    at = rows.starts[row, 0]
    name = layout.header[chosen[column]]
    cell = layout.scanner.row(at)[0][chosen[column]]
    line = layout.line(at)
    if is_number(cell) and np.isnan(rows.values[row, column]):
        return f"column {name!r} has {cell!r:.60} on {line}: decimal= names the other mark"
    numbers = np.isfinite(rows.values)
    if not numbers[:, column].any() and (numbers.any() or len(numbers) > 1):
        filled = rows.first_filled[chosen[column]]
        found = f"is empty from {line} on" if filled < 0 else f"holds text, such as {layout.shown(filled)}"
        as_labels = f"if it says what was set, pass targets={name!r}; otherwise " * unlabelled
        if unlabelled and not column and re.fullmatch(GENE_TITLE, folded(name)):
            as_labels = (
                f"if the table is transposed, with a row for each gene, {doubts.TRANSPOSE}; {as_labels}"
            )
        return (
            f"column {name!r} {found}: {as_labels}name it in conditions= or covariates=, "
            "or choose the variables with columns="
        )
    if folded(cell) in {*MISSING_WORDS, "#n/a"}:
        return f"column {name!r} has a missing value{f' ({cell!r})' * bool(cell)} on {line}: {MISSING_REMEDY}"
    if not numbers[row].any() and len(chosen) > 1:
        return (
            f"{line} holds no numbers (column {name!r} has {cell!r:.60}): "
            "if it gives units or a note, remove it; if it is the header, remove the lines above it"
        )
    return f"column {name!r} has {cell!r:.60} on {line}, which is not a finite number: correct it"
