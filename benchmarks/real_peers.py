"""UT-IGSP and GnIES on the two known graphs, where they are installed. Both are told the stated targets."""

import importlib.util
import random
import time
import warnings
from collections.abc import Iterator

import numpy as np

import abcd_fast as abcd

from . import screens


def environments(data: abcd.Dataset) -> tuple[list[np.ndarray], list[set[int]]]:
    """Return each condition's rows and targets, with the controls first."""
    labels, values = np.array(data.conditions), data.values / data.values.std(axis=0)
    groups = sorted(
        (labels == each for each in np.unique(labels)), key=lambda rows: data.intervened[rows].any()
    )
    targets = [set(np.flatnonzero(data.intervened[rows][0]).tolist()) for rows in groups]
    return [values[rows] for rows in groups], targets


def ut_igsp(data: abcd.Dataset) -> np.ndarray:
    """At the level of 0.001 for both kinds of test."""
    import causaldag as cd

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (it draws from the global stream)
    (controls, *treated), (_, *targets) = environments(data)
    independence = cd.MemoizedCI_Tester(
        cd.partial_correlation_test, cd.partial_correlation_suffstat(controls), alpha=1e-3
    )
    invariance = cd.MemoizedInvarianceTester(
        cd.gauss_invariance_test, cd.gauss_invariance_suffstat(controls, treated), alpha=1e-3
    )
    settings = [{"known_interventions": each} for each in targets]
    dag, _ = cd.unknown_target_igsp(settings, set(range(len(data.names))), independence, invariance)
    return dag.to_amat(list(range(len(data.names))))[0].astype(float)


def gnies(data: abcd.Dataset) -> np.ndarray:
    """Its quicker search, by rank. An undirected edge counts as half of each direction."""
    from gnies import fit

    rows, targets = environments(data)
    links = fit(rows, known_targets=set().union(*targets), approach="rank")[1] != 0
    return links / (1 + (links & links.T))


def ours(data: abcd.Dataset) -> np.ndarray:
    return abcd.sample_posterior(data, rng=0, n_threads=1).edge_probabilities()


METHODS = {"abcd_fast": ("abcd_fast", ours), "UT-IGSP": ("causaldag", ut_igsp), "GnIES": ("gnies", gnies)}
HEADER = ("Method", *(f"{name}: distance, CPU time" for name in screens.KNOWN_GRAPHS))


def rows() -> Iterator[list[str]]:
    for name, (package, method) in METHODS.items():
        if importlib.util.find_spec(package) is None:
            yield [name, f"pip install {package}", ""]
            continue
        cells = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            importlib.import_module(package)
            for data, true in map(screens.known_graph, screens.KNOWN_GRAPHS):
                start = time.process_time()
                found = method(data)
                cells.append(f"{screens.distance(found, true):.1f}, {time.process_time() - start:.2f} s")
        yield [name, *cells]
