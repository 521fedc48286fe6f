"""GIES beside andrey-core, where that is installed, and the accuracy of IGSP on pcalg's stored cases."""

from __future__ import annotations

from importlib.metadata import PackageNotFoundError, version

import numpy as np
from threadpoolctl import threadpool_limits

import abcd_fast as abcd
from public_data import SHARED

from .common import best_seconds, random_batch


def random_data(p: int, degree: float, n_rows: int, n_interventions: int, seed: int = 0) -> abcd.Dataset:
    """Rows of an Erdős-Rényi model. With interventions, half the rows are spread over single targets."""
    rng = np.random.default_rng(seed)
    world = abcd.random_world(p, density=degree / (p - 1), rng=rng)
    if not n_interventions:
        return world.sample(n_rows, rng=rng)
    arms = [abcd.Intervention({j: 2.0}, sd=1.0) for j in rng.choice(p, n_interventions, replace=False)]
    return world.run({abcd.Intervention({}): n_rows // 2, **random_batch(arms, n_rows // 2, rng)}, rng=rng)


def gies_beside_andrey(data: abcd.Dataset, seconds: float, graph: abcd.EssentialGraph) -> str:
    import andrey
    from andrey.core import TAIL

    mask = data.intervened if data.intervened.any() else None
    result = andrey.gies(data.values, mask)
    rival_seconds = best_seconds(lambda: andrey.gies(data.values, mask), 2)
    same = np.array_equal(result.structure.to_numpy() == TAIL, graph.adjacency)
    return f" {rival_seconds * 1e3:,.0f} | {rival_seconds / seconds:.0f}x | {'yes' if same else 'NO'} |"


def gies_row(p: int, degree: float, n_rows: int, n_interventions: int, with_rival: bool) -> str:
    data = random_data(p, degree, n_rows, n_interventions)
    graph = abcd.gies(data, n_threads=1)
    seconds = best_seconds(lambda: abcd.gies(data, n_threads=1), 20 if p <= 200 else 1)
    rival = gies_beside_andrey(data, seconds, graph) if with_rival else " | | |"
    return f"| {p:,} | {degree} | {n_rows:,} | {n_interventions:,} | {seconds * 1e3:,.1f} |{rival}"


def print_gies_speed() -> None:
    try:
        rival = f"andrey-core {version('andrey-core')}"
    except PackageNotFoundError:
        rival = ""
        print("For the ratios: pip install andrey-core==0.10.0\n")
    print(f"| Variables | Degree | Rows | Targets | GIES, ms | {rival or 'Rival'}, ms | Ratio | Same graph |")
    print("| --- " * 8 + "|")
    with threadpool_limits(1):
        for p in (100, 200):
            for n_interventions in (0, 5, 20):
                print(gies_row(p, 3, 1500, n_interventions, bool(rival)), flush=True)
        for n_interventions in (0, 1000):
            print(gies_row(1000, 2, 20_000, n_interventions, False), flush=True)


def print_accuracy() -> None:
    path = SHARED / "data" / "pcalg_cases.npz"
    if not path.exists():
        print("For the accuracy, put data/pcalg_cases.npz in ../shared or in the folder ABCD_FAST_SHARED.")
        return
    learners = {"igsp, alpha 0.01": lambda data: abcd.igsp(data, alpha=0.01, rng=0), "gies": abcd.gies}
    print("| Mean over pcalg's 60 cases | Wrong adjacencies | Arrows against an edge of the true DAG |")
    print("| --- " * 3 + "|")
    with np.load(path) as cases:
        for name, learn in learners.items():
            errors = []
            for case in range(60):
                data = abcd.Dataset(cases[f"{case}/values"], intervened=cases[f"{case}/intervened"])
                found, true = learn(data).adjacency, cases[f"{case}/true_dag"] != 0
                errors.append(
                    [((found | found.T) != (true | true.T)).sum() / 2, (found & ~found.T & true.T).sum()]
                )
            print("| {} | {:.1f} | {:.1f} |".format(name, *np.mean(errors, axis=0)))


def main() -> None:
    print_gies_speed()
    print()
    print_accuracy()


if __name__ == "__main__":
    main()
