"""Each kernel's share of one core's measured peak, in arithmetic and in memory, by instruction set.

An operation is one arithmetic, logic or conversion step in one lane; a multiply-add counts as one. The
counts below are read off the loops in csrc/vector/, and leave out loads, stores and indexing.
"""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import abcd_fast as abcd
from abcd_fast._base.job import Job
from abcd_fast._posterior import basis_of

from . import common
from .workloads import Workload

OPERATIONS_PER_NORMAL = 35
OPERATIONS_PER_TABLE_ENTRY = 14
N_BYTES = 2**26


def measured_peaks(instruction_set: str, folder: str) -> dict[str, float]:
    """Return operations a second in each precision, and bytes a second."""
    source, peaks, out = Path(__file__).with_suffix(".c"), {}, (ctypes.c_double * 128)()
    for precision in ("double", "single"):
        path = f"{folder}/{instruction_set}_{precision}.so"
        defines = [f"-DTARGET_{instruction_set.upper()}", f"-D{precision.upper()}_PRECISION"]
        flags = ["-O3", "-shared", "-fPIC", f"-I{source.parents[1] / 'csrc'}", *defines]
        subprocess.run(["cc", *flags, str(source), "-o", path], check=True)
        library = ctypes.CDLL(path)
        library.multiply_add.restype = ctypes.c_double
        work = partial(library.multiply_add, ctypes.c_long(10**7), ctypes.c_double(0.5), out)
        peaks[precision] = work() / common.best_seconds(work, 5)
    block = np.ones(N_BYTES // 4, np.float32)
    reading = partial(library.read_all, ctypes.c_void_p(block.ctypes.data), ctypes.c_long(N_BYTES), out)
    peaks["read"] = N_BYTES / common.best_seconds(reading, 9)
    peaks["write"] = N_BYTES / common.best_seconds(partial(np.ones, N_BYTES // 8), 9)  # to fresh pages
    return peaks


def kernels(work: Workload, job: Job) -> Iterator[tuple[str, Callable[[], Any], dict[str, float]]]:
    """Yield each kernel with the operations and bytes that it needs."""
    posterior, dags = work.posterior, basis_of(work.posterior).models.dags
    (n_dags, p), n_families, n_slopes = dags.family_of.shape, len(dags.child), len(dags.parents)
    n_edges = work.dags.sum() / n_dags
    world = abcd.fit(work.dags[0], work.data)
    needs = {"double": 1e5 * (p * (OPERATIONS_PER_NORMAL + 1) + n_edges), "write": 8e5 * p}
    yield "sample: 100,000 rows", partial(world.sample, 100_000, n_threads=1), needs

    wide = np.random.default_rng(0).random((20_000, 500))
    needs = {"double": wide.size * 501 / 2, "read": wide.nbytes}
    yield (
        "fit: 20,000 rows of 500",
        partial(abcd.kernels.fit, np.eye(500, k=1)[None], wide, n_threads=1),
        needs,
    )

    rows = world.sample(10_000, rng=0)
    needs = {"double": 1e4 * (2 * p + n_slopes + 4 * n_families + n_dags * p), "write": 8e4 * n_dags}
    yield "likelihoods: 10,000 rows", partial(posterior.log_likelihoods, rows, n_threads=1), needs

    batch = dict.fromkeys(work.candidates, 2)
    per_row = p + n_edges + n_slopes + 2.5 * n_families
    simulating = partial(abcd.evaluate_design, posterior, batch, n_threads=1)
    yield "greedy: simulating", simulating, {"single": 1600 * 2 * p * per_row}

    problem = simulating()._problem
    objective, n_entries = problem.objective(job, 0), p * 1600 * n_dags
    objective.offer(problem.compiled(work.candidates))
    needs = {"single": n_entries * OPERATIONS_PER_TABLE_ENTRY, "read": 2 * n_entries}
    yield "greedy: scoring", partial(objective.gains, np.ones(p, np.int64)), needs


def main() -> None:
    work, table = Workload("p50"), {}
    instruction_sets = abcd.kernels.instruction_sets()
    for name in instruction_sets:
        with (
            tempfile.TemporaryDirectory() as folder,
            mock.patch.dict(os.environ, ABCD_FAST_ISA=name),
            Job() as job,
        ):
            peaks = measured_peaks(name, folder)
            giga = {kind: f"{rate / 1e9:.1f}" for kind, rate in peaks.items()}
            cells = {
                "peak: 10⁹ operations/s, double / single": f"{giga['double']} / {giga['single']}",
                "peak: GB/s, read / written to fresh pages": f"{giga['read']} / {giga['write']}",
            }
            for kernel, call, needs in kernels(work, job):
                least, bound = max((amount / peaks[kind], kind) for kind, amount in needs.items())
                resource = "memory" if bound in ("read", "write") else "arithmetic"
                cells[kernel] = f"{least / common.best_seconds(call, 7):.0%} of {resource}"
        for label, cell in cells.items():
            table.setdefault(label, [label]).append(cell)
    common.print_table(["Kernel", *instruction_sets], table.values())


if __name__ == "__main__":
    main()
