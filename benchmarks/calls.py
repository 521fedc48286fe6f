"""What a pipeline feels: a small design, many of them, the import, the whole command, and Ctrl-C.

Set ABCD_FAST_RELEASE to a built checkout of an earlier release, to time the small design beside it.
"""

import os
import pickle
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import abcd_fast as abcd
from long_calls import LONG_CALLS, ctrl_c_after
from public_data import shared_path

from . import common


def resident_kib() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() // 1024


def small_problem() -> tuple[np.ndarray, abcd.Dataset]:
    data = common.standard_world(10, 0).sample(500, rng=0)
    return abcd.sample_posterior(data, n_dags=200, rng=0).adjacency[:20], data


def loop_seconds(folder: str | Path, arrays: bytes) -> float:
    """Return the median time of the small design in a process of its own, with the package in `folder`."""
    code = """if True:
        import pickle, statistics, sys, timeit, abcd_fast as abcd
        dags, values = pickle.load(sys.stdin.buffer)
        posterior = abcd.Posterior(dags, abcd.Dataset(values))
        design = lambda: abcd.design_batch(posterior, 20, rng=0, n_threads=1)
        print(statistics.median(timeit.repeat(design, number=1, repeat=300)))"""
    return float(subprocess.check_output([sys.executable, "-Bc", code], input=arrays, cwd=folder))


def import_seconds(statement: str) -> float:
    code = f"import numpy, time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    with_bytecode = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return min(
        float(subprocess.check_output([sys.executable, "-c", code], env=with_bytecode)) for _ in range(9)
    )


def stopping_seconds(name: str) -> float:
    call, start = LONG_CALLS[name](), time.perf_counter()
    with suppress(KeyboardInterrupt), ctrl_c_after(0.5):
        start = time.perf_counter()
        call()
    return time.perf_counter() - start - 0.5


def rows() -> Iterator[list[str]]:
    dags, data = small_problem()
    design = partial(abcd.design_batch, abcd.Posterior(dags, data), 20, rng=0)
    for n_threads in (2, 1):
        times = 1e3 * np.array([common.seconds(partial(design, n_threads=n_threads)) for _ in range(1000)])
        label = f"20 samples on 10 variables and 20 DAGs, `n_threads={n_threads}`"
        yield [label, f"best {times.min():.2f} ms, median {np.median(times):.2f} ms"]
    if release := os.environ.get("ABCD_FAST_RELEASE"):
        folders, arrays = (Path(abcd.__file__).parents[1], release), pickle.dumps((dags, data.values))
        ours, theirs = np.min(
            [[loop_seconds(folder, arrays) for folder in folders] for _ in range(5)], axis=0
        )
        yield ["the same under the earlier release", f"median {theirs * 1e3:.2f} ms, {theirs / ours:.2f}x"]
    before = resident_kib()
    for _ in range(10_000):
        design()
    yield ["growth of resident memory over 10,000 such calls", f"{resident_kib() - before} KiB"]
    for statement in ("import abcd_fast", "from abcd_fast import design_batch"):
        yield [f"`{statement}`, after NumPy", f"{import_seconds(statement) * 1e3:.0f} ms"]
    delays = {name: stopping_seconds(name) for name in LONG_CALLS}
    yield [
        f"from Ctrl-C to the exception, worst of {len(delays)} kinds of call",
        f"{max(delays.values()):.2f} s",
    ]
    command = [sys.executable, "-m", "abcd_fast", "design", str(shared_path("data/sachs/sachs.csv"))]
    command += ["--targets", "target", "--samples", "100", "--max-unique", "3"]
    times = np.array([common.seconds(partial(subprocess.check_output, command)) for _ in range(5)])
    yield ["`abcd-fast design` on the Sachs data, whole process", f"median {np.median(times):.2f} s"]


def main() -> None:
    common.print_table(["Measure", "Result"], rows())


if __name__ == "__main__":
    main()
