"""Scan a large text in pieces, on several threads, with the result of one pass."""

from __future__ import annotations

import itertools

import numpy as np

from ..._base.checks import thread_count
from ..._base.tasks import run_tasks
from ..tables.table import require_room
from .scanner import Rows, Scanner

PIECE_BYTES = 2**22


def scan_rows(scanner: Scanner, body: int, roles: list[int], least_width: int, decimal: str | None) -> Rows:
    size = len(scanner.text)
    line_starts = {scanner.text.find(b"\n", at) + 1 for at in range(body + PIECE_BYTES, size, PIECE_BYTES)}
    cuts = [body, *sorted(line_starts - {0, size}), size]
    while (rows := _scan_between(cuts, scanner, roles, least_width, decimal)) is None:
        cuts = [body, size]  # a cut inside quotes, or a fault, is left to one pass
    return rows


def _scan_between(
    cuts: list[int], scanner: Scanner, roles: list[int], least_width: int, decimal: str | None
) -> Rows | None:
    spans = list(itertools.pairwise(cuts))
    room = [min(scanner.count_line_ends(a, b), (b - a) // least_width) + 2 for a, b in spans]
    firsts, p = [0, *itertools.accumulate(room)], max(roles) + 1
    require_room(firsts[-1], p)
    values, starts = np.empty((firsts[-1], p)), np.empty((firsts[-1], 3), np.int64)

    def scan(_: None, i: int) -> Rows:
        own = slice(firsts[i], firsts[i + 1])
        return scanner.scan(*spans[i], roles, least_width, decimal, values[own], starts[own])

    if len(spans) == 1:
        return scan(None, 0)
    pieces = run_tasks(scan, None, range(len(spans)), executor=None, n_threads=thread_count(None))
    if any(piece.fault or piece.at != stop for piece, (_, stop) in zip(pieces, spans, strict=True)):
        return None
    n, first_filled, first_form = 0, pieces[0].first_filled, pieces[0].first_form
    for piece in pieces:
        for whole, part in [(values, piece.values), (starts, piece.starts)]:
            whole[n : n + len(part)].reshape(-1)[:] = part.reshape(-1)  # flat, it moves with no copy
        n += len(piece.values)
        first_filled = np.where(first_filled < 0, piece.first_filled, first_filled)
        first_form = piece.first_form | first_form
    return Rows(values[:n], starts[:n], first_filled, first_form, None, cuts[-1])
