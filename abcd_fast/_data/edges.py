"""Edges that are known beforehand, from pairs, a frame, a graph or a file; and tiers of variables."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Bools
from .._base.export import unguarded
from .._base.names import Name, Names, listing, plain_name, position, positions_by_name
from .._base.text import counted
from .._base.warning import warn
from .labels.vocabulary import folded, letters
from .tables.table import frame_columns, frame_header

_ANY = "*"
_OF_A_GENE = r"( ?(gene|node|protein))?( ?(id|name|symbol|label))?s?"
_SOURCE = (
    r"(source|src|from|parent|regulator|regulatory|tf|transcription ?factor|cause|upstream|kinase)"
    rf"{_OF_A_GENE}|gene ?1"
)
_TARGET = rf"(target|dst|to|child|regulated|tg|effect|downstream|substrate){_OF_A_GENE}|gene( ?2)?"


class _Edge(NamedTuple):
    place: str  # for messages
    source: Name
    target: Name


class _Variables:
    """Finds a variable as it is spelled, or else ignoring case and outer spaces."""

    def __init__(self, names: Names) -> None:
        self.exact = positions_by_name(names)
        self.loose: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            self.loose.setdefault(folded(name), []).append(place)
        self.by_letters = {letters(name): name for name in names}

    def matches(self, name: Name) -> list[int]:
        if name in self.exact:
            return [self.exact[name]]
        if name == _ANY:
            return list(self.exact.values())
        bare = unguarded(str(name))
        return [self.exact[bare]] if bare in self.exact else self.loose.get(folded(bare), [])

    def find(self, name: Name, role: str) -> list[int]:
        """Return no place for what was not measured, but refuse what is only spelled otherwise."""
        if not isinstance(name := plain_name(name), Hashable):
            raise TypeError(f"{role} must be the name of a variable, not {name!r}")
        found = self.matches(name)
        if len(found) > 1 and name != _ANY:
            raise ValueError(f"{role} {name!r} could be several variables: spell it as the variable is")
        if not found and isinstance(name, str) and (near := self.by_letters.get(letters(name))) is not None:
            raise ValueError(f"{role} {name!r} is not a variable: did you mean {near!r}?")
        return found


def listed_edges(edges: Any, names: Names, argument: str) -> Bools:
    """Return [i, j] for each listed i -> j. Self-edges and unmeasured variables are counted in a warning."""
    listed, variables = np.zeros((len(names), len(names)), bool), _Variables(names)
    if edges is None:
        return listed
    is_file = isinstance(edges, str | os.PathLike)
    origin = repr(os.fspath(edges)) if is_file else argument
    loops, strays = [], []
    try:
        for edge in _file_edges(edges, variables) if is_file else _object_edges(edges, variables, argument):
            sources = variables.find(edge.source, f"on {edge.place}, the source")
            targets = variables.find(edge.target, f"on {edge.place}, the target")
            if not sources or not targets:
                strays.append(edge)
            elif sources == targets and _ANY not in edge[1:]:
                loops.append(edge)
            else:
                listed[np.ix_(sources, targets)] = True
        for edge in () if listed.any() else [*strays, *loops][:1]:
            for end, role in zip(edge[1:], ("source", "target"), strict=True):
                if not variables.matches(end):
                    position(
                        end, variables.exact, f"no edge joins two variables. On {edge.place}, the {role}"
                    )
            raise ValueError(f"{edge.place} joins {edge.source!r} to itself, which no DAG does")
    except ValueError as error:
        raise ValueError(f"in {origin}: {error}") from None
    passed = [f"{counted(len(loops), 'self-edge')} ({listing((edge.source for edge in loops), 3)})"] * bool(
        loops
    )
    if strays:
        strangers = dict.fromkeys(end for edge in strays for end in edge[1:] if not variables.matches(end))
        passed.append(f"{counted(len(strays), 'edge')} with an unmeasured variable ({listing(strangers, 5)})")
    if passed:
        warn(f"in {origin}, these are left out: {', and '.join(passed)}")
    np.fill_diagonal(listed, False)
    return listed


def _object_edges(edges: Any, variables: _Variables, argument: str) -> list[_Edge]:
    if hasattr(type(edges), "is_directed"):
        if not edges.is_directed() and argument != "forbidden_edges":
            raise TypeError(f"{argument} must have directions: give a DiGraph, not a {type(edges).__name__}")
        edges = edges.to_directed().edges()
    elif (header := frame_header(edges)) is not None:
        columns = frame_columns(edges, header)
        if isinstance(edges, Mapping) and not _has_both_ends(header):  # each source, with its targets
            edges = [(name, each) for name, own in zip(header, columns, strict=True) for each in _group(own)]
        else:
            rows = list(zip(*(np.asarray(column, object).tolist() for column in columns), strict=True))
            if not _has_both_ends(header) and all(map(variables.matches, header)) and header != [0, 1]:
                raise TypeError(f"{argument} must list an edge in each row: pass a matrix as edge_prior=")
            source, target = _ends(header, rows, variables)
            return [_Edge(f"row {i}", row[source], row[target]) for i, row in enumerate(rows)]
    if not isinstance(edges, Iterable) or getattr(edges, "dtype", None) == np.dtype(bool):
        raise TypeError(f"{argument} must be pairs of names, a frame or a DiGraph, not {edges!r:.60}")
    found = []
    for i, edge in enumerate(edges):
        ends = _group(edge) if not isinstance(edge, set | frozenset | Mapping) else []
        if len(ends) != 2 and not (len(ends) == 3 and isinstance(ends[2], Mapping)):
            raise TypeError(
                f"{argument} must be a list of pairs, such as [('A', 'B')], but holds {edge!r:.60}: "
                "pass a matrix as edge_prior="
            )
        found.append(_Edge(f"pair {i}", *ends[:2]))
    return found


def _group(names: Any) -> list[Any]:
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def _titled(pattern: str, header: Sequence[Name]) -> list[int]:
    titles = (re.sub(r"[\W_]+", " ", folded(title)).strip() for title in header)
    return [place for place, title in enumerate(titles) if re.fullmatch(pattern, title)]


def _has_both_ends(header: Sequence[Name]) -> bool:
    return bool(_titled(_SOURCE, header) and _titled(_TARGET, header))


def _ends(header: Sequence[Name], rows: Sequence[Sequence[Name]], variables: _Variables) -> tuple[int, int]:
    """A database may have several columns for one end, such as ids and symbols: take the one of variables."""

    def n_variables(place: int) -> int:
        return sum(bool(variables.matches(row[place])) for row in rows if place < len(row))

    sources, targets = _titled(_SOURCE, header), _titled(_TARGET, header)
    if sources and targets:
        return max(sources, key=n_variables), max(targets, key=n_variables)
    # A third column might say which of the rows are edges, so it is not passed over unasked.
    if len(header) != 2:
        raise ValueError("a table that has not two columns needs a header with source and target")
    return (1, 0) if sources == [1] or targets == [0] else (0, 1)


def _file_edges(path: str | os.PathLike[str], variables: _Variables) -> list[_Edge]:
    from .files.words import rows_of_words

    def is_variable(cell: str) -> bool:
        return bool(variables.matches(cell))

    def is_header(cells: list[str]) -> bool:
        return _has_both_ends(cells) and not all(map(is_variable, filter(None, cells)))

    rows = rows_of_words(path, is_variable, is_header)
    first = max(rows, key=lambda line: (min(sum(map(is_variable, rows[line])), 2), -line))
    above = {
        line: cells for line, cells in rows.items() if line < first or (line == first and is_header(cells))
    }
    top = next((line for line in reversed(above) if is_header(above[line])), None)
    if top is None:  # what stands apart from the edges, or has no two cells, is a title
        while first - 1 in above and sum(map(bool, above[first - 1])) == 2:
            first -= 1
        rows = {line: cells for line, cells in rows.items() if line >= first}
    body = {
        line: cells
        for line, cells in rows.items()
        if line > (top or 0) and (not cells[0].startswith("#") or is_variable(cells[0]))
    }
    if top is not None:
        header = rows[top][rows[top][0] == "#" :]
        if (
            body
            and all(len(row) == len(header) + 1 for row in body.values())
            and any(row[-1] for row in body.values())
        ):
            header = ["", *header]  # R's write.table gives the row names no title
        source, target = _ends(header, list(body.values()), variables)
    else:
        filled = sorted({place for cells in body.values() for place, cell in enumerate(cells) if cell})
        filled += [max(filled, default=0) + 1] * (len(filled) < 2)
        titles = [*rows[first], "", ""]
        header = [titles[place] if place < len(titles) else "" for place in filled]
        if any(map(is_variable, header)):
            header = [""] * len(filled)
        elif _titled(_SOURCE, header) or _titled(_TARGET, header):
            body.pop(first, None)
        source, target = (filled[place] for place in _ends(header, [], variables))
    for line, row in body.items():
        if len(row) <= max(source, target):
            raise ValueError(f"line {line} needs a source and a target, parted by a comma or a tab")
    return [_Edge(f"line {line}", row[source], row[target]) for line, row in body.items()]


def edges_against_tiers(tiers: Any, names: Names) -> Bools:
    """Return the edges that lead from a later tier to an earlier one. A variable in no tier is free."""
    if isinstance(tiers, Mapping) or hasattr(type(tiers), "items"):
        entries = dict(tiers.items())
        if all(isinstance(plain_name(rank), int | float) for rank in entries.values()):
            ranks = sorted(set(entries.values()))
            tiers = [[name for name in entries if entries[name] == rank] for rank in ranks]
    if tiers is not None and (not isinstance(tiers, Iterable) or isinstance(tiers, str | set | Mapping)):
        raise TypeError(
            f"tiers must be lists of names in order, such as [['A', 'B'], ['C']], not {tiers!r:.60}"
        )
    variables, rank_of, strangers = _Variables(names), np.full(len(names), np.nan), []
    rest = None
    for rank, tier in enumerate(() if tiers is None else tiers):
        for name in _group(tier):
            if name == _ANY and name not in variables.exact:
                rest = rank
            elif not (found := variables.find(name, "in tiers,")):
                strangers.append(name)
            elif rank_of[found[0]] < rank:
                raise ValueError(f"tiers has {name!r} in two tiers: keep it in one")
            else:
                rank_of[found] = rank
    if strangers and np.isnan(rank_of).all():
        position(strangers[0], variables.exact, "in tiers,")
    if strangers:
        warn(f"in tiers, these are not variables, and are left out: {listing(strangers, 5)}")
    if rest is not None:
        rank_of[np.isnan(rank_of)] = rest
    return rank_of[:, None] > rank_of
