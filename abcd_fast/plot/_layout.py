"""Where to put the variables of a graph."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Floats

MOST_ON_A_CIRCLE = 16
_STEPS, _MOST_PAIR_STEPS = 300, 5e7


def layout(beliefs: Floats) -> Floats:
    """Return (p, 2) places within the unit circle, from (p, p) edge probabilities. Nothing is random."""
    return _circle(beliefs) if len(beliefs) <= MOST_ON_A_CIRCLE else _spread(beliefs + beliefs.T)


def bend(places: Floats, tail: int, head: int, clearance: float) -> float:
    """Return the curvature that takes a link round a variable in its way, where it would seem to end.

    `clearance` is a share of the picture's width. Positive curvature bulges to the right of the way ahead.
    """
    points = places @ (1, 1j)
    way = points[head] - points[tail]
    if way == 0:
        return 0.0
    relative = (points - points[tail]) / way
    room = clearance * np.ptp(places, axis=0).max() / abs(way)
    in_the_way = relative[(abs(relative.real - 0.5) < 0.45) & (abs(relative.imag) < 0.6 * room)]
    if not len(in_the_way):
        return 0.0
    nearest = in_the_way[abs(in_the_way.imag).argmin()]
    needed = (room - abs(nearest.imag)) / (2 * nearest.real * (1 - nearest.real))
    return float(np.copysign(min(needed, 0.35), nearest.imag))


def _circle(beliefs: Floats) -> Floats:
    """No line passes under a third variable, however dense the graph. Swaps shorten the likely links."""
    p, links = len(beliefs), beliefs + beliefs.T
    angles = 2 * np.pi * np.arange(p) / p
    seats = np.column_stack([np.sin(angles), np.cos(angles)])
    lengths = np.linalg.norm(seats[:, None] - seats, axis=2)
    seat, best = np.arange(p), (links * lengths).sum()
    for _ in range(p):
        for i, j in zip(*np.triu_indices(p, 1), strict=True):
            trial = seat.copy()
            trial[[i, j]] = seat[[j, i]]
            if (total := (links * lengths[np.ix_(trial, trial)]).sum()) < best - 1e-9:
                seat, best = trial, total
    return seats[seat]


def _spread(links: Floats) -> Floats:
    """Stress majorisation (Gansner, Koren and North 2004), from classical scaling.

    The layouts of networkx throw the small components of a sparse graph far out, and crowd the rest.
    """
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial.distance import cdist

    p = len(links)
    hops = shortest_path(links >= 0.2, unweighted=True, directed=False)
    radius = 0.6 * np.sqrt(p)
    apart = np.isinf(hops)
    wanted = np.where(apart, radius, np.minimum(hops, 2 * radius))
    squares = wanted**2 - (wanted**2).mean(0)
    # Asked for the largest two alone, LAPACK may return none when they tie, as they do without links.
    values, vectors = np.linalg.eigh((squares.mean(1, keepdims=True) - squares) / 2)
    places = vectors[:, -2:] * np.sqrt(values[-2:].clip(0)) + np.random.default_rng(0).normal(0, 0.1, (p, 2))
    weights = np.maximum(wanted, 1) ** -2.0
    np.fill_diagonal(weights, 0)
    for _ in range(int(np.clip(_MOST_PAIR_STEPS / p**2, 20, _STEPS))):
        distances = np.maximum(cdist(places, places), 1e-9)
        # Any two variables that come too close are pushed apart, so that none hides another.
        crowded = (distances < 0.8) & (wanted > 1)
        pull = np.where(crowded, 2.0, weights)
        push = pull * np.where(crowded, 1.0, wanted) / distances
        places = ((pull - push) @ places + push.sum(1, keepdims=True) * places) / pull.sum(1, keepdims=True)
    return _filling(places, (hops == 1).any(axis=1))


def _filling(places: Floats, is_linked: Bools) -> Floats:
    """Even out the distances from the middle, which hubs would crowd and stray variables would shrink."""
    if is_linked.any():
        places = places - np.median(places[is_linked], axis=0)
        radii = np.linalg.norm(places, axis=1)
        even = np.sqrt((radii.argsort().argsort() + 0.5) / len(radii))
        places *= (0.3 / radii.max() + 0.7 * even / np.maximum(radii, 1e-9))[:, None]
    places -= (places.max(0) + places.min(0)) / 2
    return places / np.linalg.norm(places, axis=1).max()
