"""Signs that a table which reads without fault is not one of samples by variables."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._base.checks import Floats, Ints
from .._base.names import Name, Names, listing
from .._base.warning import warn
from .labels.conditions import coded
from .labels.vocabulary import folded
from .screen.selection import chance_bound
from .tables.table import Table
from .tables.titles import GENE_TITLE, GROUP_TITLE, QUALITY_TITLE, ROW_TITLE

_RENAMED_ROW_NAMES = ("x", "v1")  # by R's read.csv and fread
_BARCODE = ".*[ACGT]{12}.*"
_GENE_ID = r"(ENS[A-Z]*[GTP]|FBgn|WBGene|AT\dG|[NX][MR]_|ILMN_)\d{5,}.*|\d+(_[a-z])?_at"
_SAMPLE_NAME = (
    r"(?i)(.*[-_. ])?(wt|ko|kd|oe|ctrl|control|(un)?treated|treatment|mock|dmso|vehicle|mut(ant)?|tumou?r"
    r"|normal|sample|cell|patient|donor|rep(licate)?|gsm|[sed]rr)[-_. ]?(r|rep)?\d+([-_. ].*)?|(tcga|gtex)-.*"
)
_SYMBOL = r"[A-Z][A-Za-z]{1,7}\d{0,3}[A-Za-z]?\d?"
_MOST_JUDGED = 200
_LEAST_SHARE_OF_A_BATCH = 0.05


def doubt_orientation(table: Table, names: Names) -> None:
    if not isinstance(names[0], str) and not table.row_names:
        return
    columns, rows = [str(name) for name in names[:_MOST_JUDGED]], [str(name) for name in table.row_names]
    if _mostly(_BARCODE, columns):
        sign = f"the variables look like barcodes ({listing(columns, 2)})"
    elif len(columns) > 1 and _mostly(_SAMPLE_NAME, columns):
        sign = f"the variables are named like samples ({listing(columns, 3)})"
    elif _are_genes(rows, table.row_title, columns):
        sign = f"the rows are named like genes ({listing(rows, 2)})"
    else:
        return
    warn(f"the table looks transposed, since {sign}: if so, {table.how_to_transpose}")


def _mostly(pattern: str, texts: Sequence[str]) -> bool:
    """Tell whether four in five match, stopping as soon as they cannot."""
    failures = itertools.filterfalse(re.compile(pattern).fullmatch, texts)
    return bool(texts) and next(itertools.islice(failures, len(texts) // 5, None), None) is None


def _are_genes(rows: list[str], title: Name, columns: list[str]) -> bool:
    """Rows may also be named after the genes that were set in them, but then the columns are genes too."""
    if not rows or not set(rows).isdisjoint(columns):
        return False
    if _mostly(_GENE_ID, rows):
        return not _mostly(_GENE_ID, columns)
    if len(set(rows)) < len(rows) or len(rows) <= len(columns) or len(columns) < 2:
        return False
    if re.fullmatch(GENE_TITLE, folded(title)):
        return True
    # Samples are numbered within a few stems, and the symbols of genes have many.
    row_stems, column_stems = ({re.sub(r"\d.*", "", name) for name in each} for each in (rows, columns))
    is_numbered = 2 * len(column_stems) <= len(columns)
    return is_numbered and 2 * len(row_stems) > len(rows) >= 10 and _mostly(_SYMBOL, rows)


def doubt_bookkeeping(names: Names, values: Floats, is_file: bool) -> None:
    """Numbers that identify or grade rows would become causes, and candidates to set."""
    if len(values) < 3 or not (is_file or str in map(type, names)):
        return
    found, head = {}, values[:10]
    for j, name in enumerate(names):
        kind = _kind_of_title(name) if isinstance(name, str) else None
        if kind == "quality":
            found[name] = "seems to describe the samples"
            continue
        if not (kind or (is_file and head[0, j].is_integer())):
            continue
        steps = np.diff(head[:, j]) if np.abs(head[:, j]).max() < 2**53 else np.zeros(1)
        by_one = (steps == 1).all()
        rises = (by_one and len(head) == 10) or ((steps > 0).all() and folded(name) in _RENAMED_ROW_NAMES)
        if (kind or rises) and np.array_equal(values[:, j], values[:, j].round()):
            found[name] = "only counts the rows" if by_one else "seems to number rows or groups"
    ways_out = "in covariates=, or choose the variables with columns="
    if len(found) > 1:
        warn(
            f"columns {listing(found, 20)} seem to number or describe the samples, but are read as "
            f"variables: name them {ways_out}"
        )
    elif found:
        ((name, role),) = found.items()
        warn(f"column {name!r} {role}, but is read as a variable: name it {ways_out}")


@functools.lru_cache(4096)  # a pipeline makes thousands of Datasets with the same names
def _kind_of_title(name: str) -> str | None:
    title = folded(name)
    if re.fullmatch(QUALITY_TITLE, title):
        return "quality"
    return "number" if re.fullmatch(ROW_TITLE, title) or re.fullmatch(GROUP_TITLE, title) else None


def doubt_batches(columns: Iterable[tuple[Name, Iterable]], rows: Ints, values: Floats, groups: Ints) -> None:
    """A batch that is left out moves many variables together, which reads as links among them."""
    for name, column in columns:
        levels, codes = coded(list(map(str, column)))
        if not 1 < len(levels) <= len(rows) / 5 or len(codes) <= rows[-1]:
            continue
        judged = values[:, :: 1 + values.shape[1] // _MOST_JUDGED]
        with np.errstate(all="ignore"):
            within = judged - _group_means(judged, groups)
            shares = np.square(_group_means(within, codes[rows])).sum(axis=0) / np.square(within).sum(axis=0)
        by_chance = chance_bound(len(levels) - 1, 10 * judged.shape[1]) / (len(rows) - groups.max())
        if (moved := shares > max(by_chance, _LEAST_SHARE_OF_A_BATCH)).sum() > 1:
            warn(
                f"column {name!r} is not read, but explains up to {shares[moved].max():.0%} of the variance "
                f"of {moved.sum():,} variables, which will seem linked: name it in covariates="
            )
            return


def _group_means(values: Floats, groups: Ints) -> Floats:
    sums = np.column_stack([np.bincount(groups, column) for column in values.T])
    return (sums / np.bincount(groups)[:, None])[groups]
