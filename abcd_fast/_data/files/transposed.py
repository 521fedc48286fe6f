"""A text with a row for each variable and a column for each sample, as a table."""

from __future__ import annotations

import itertools
import re
from typing import Any

import numpy as np

from ..._base.names import listing
from ..labels.vocabulary import MISSING_WORDS, folded
from ..tables.options import Options, find_sources
from ..tables.table import MISSING_REMEDY, Table, require_distinct
from ..tables.titles import GENE_TITLE
from .delimited import scan_numbers
from .layout import Layout
from .scanner import SKIP

# What may stand between the names and the samples, as in the output of featureCounts.
_GENE_FACT = rf"{GENE_TITLE}|entrez.*|chr(om(osome)?)?|start|end|strand|length"


def transposed_table(layout: Layout, options: Options, decimal: str | None) -> Table:
    """The header counts as a row, so that the samples' names can serve as labels."""
    scanner, header, _ = layout
    named = [place for place, name in enumerate(header) if name != ""]
    if len(header) < 2 or not named[-1:] or not named[-1]:
        raise ValueError("a transposed table needs a column of names, and then one for each sample: add them")
    scanned = list(range(1, named[-1] + 1))
    rows, _ = scan_numbers(
        layout,
        [SKIP, *range(len(scanned)), *[SKIP] * (len(header) - 1 - named[-1])],
        len(scanned) + 1,
        decimal,
    )
    starts = rows.starts[:, 0]

    def describes_genes(place: int) -> bool:
        if re.fullmatch(_GENE_FACT, folded(header[place])):
            return True
        has_numbers = np.isfinite(rows.values[:, place - 1]).any()
        return not has_numbers and not MISSING_WORDS.issuperset(map(folded, scanner.column(starts, place)))

    n_leading = next(itertools.filterfalse(describes_genes, scanned), 1)
    samples = [place for place in named if place >= n_leading]
    keys = set(map(folded, options.columns or ()))
    choices = [(header[place], *scanner.column(starts, place)) for place in range(n_leading)]
    filled = [names for names in choices if any(names[1:])] or choices
    titles = max(filled, key=lambda names: len(keys.intersection(map(folded, names))))
    matrix = rows.values.T if len(samples) == len(scanned) else rows.values[:, [j - 1 for j in samples]].T

    def cells(place: int) -> list[Any]:
        row = scanner.row(starts[place - 1])[0] if place else header
        return [row[j] for j in samples]

    sources = find_sources(options, titles)
    chosen = [place - 1 for place in sources.variables(titles, options.columns) if place]
    if not chosen:
        raise ValueError(f"there is no variable to read: the rows are {listing(titles[1:]) or 'none'}")
    if nameless := [layout.line(starts[row]) for row in chosen if not titles[row + 1]]:
        raise ValueError(f"{nameless[0]} has no name in its first column: name it, or remove it")
    require_distinct(titles[1:], chosen, "in the first column", "rows")
    numeric = sources._replace(targets=None, conditions=None).places()

    def row_at(place: int) -> Any:
        is_numeric = place and place in numeric and np.isfinite(matrix[:, place - 1]).all()
        return matrix[:, place - 1].copy() if is_numeric else cells(place)

    def explain(sample: int, row: int) -> str:
        return (
            f"{titles[row + 1]!r} on {layout.line(starts[row])} has {listing([cells(row + 1)[sample]]):.60} "
            f"under {header[samples[sample]]!r}, which is not a number: if the line says what was set, pass "
            f"targets={titles[row + 1]!r}; otherwise {MISSING_REMEDY}"
        )

    annotations = sources.read(row_at, lambda: cells(0))
    if options.counts is True:
        genes = [place - 1 for place in sources.variables(titles, None) if place]
        annotations = annotations._replace(sizes=np.nansum(matrix[:, genes], axis=1))
    unread = [("the header", cells(0), f"pass targets={titles[0]!r}")]
    return Table(matrix, titles[1:], annotations, chosen, explain=explain, unread=unread)
