import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import abcd_fast as abcd
from pipeline import fingerprint, inputs


@pytest.fixture(scope="module")
def expected():
    return fingerprint(*inputs(), n_threads=1)


@pytest.mark.parametrize("n_threads", [2, 3, 16])
def test_threads_change_no_byte(expected, n_threads):
    assert fingerprint(*inputs(), n_threads=n_threads) == expected


def test_pickling_changes_no_byte(expected):
    assert fingerprint(*pickle.loads(pickle.dumps(inputs())), n_threads=1) == expected


@pytest.mark.parametrize(("hash_seed", "blas_threads"), [("1", "1"), ("2", "2")])
def test_the_environment_changes_no_byte(expected, hash_seed, blas_threads):
    paths = [str(Path(abcd.__file__).parents[1]), str(Path(__file__).parents[1])]
    variables = {
        "PYTHONHASHSEED": hash_seed,
        "OMP_NUM_THREADS": blas_threads,
        "PYTHONPATH": os.pathsep.join(paths),
    }
    command = [sys.executable, "-c", "from pipeline import *; print(fingerprint(*inputs(), n_threads=None))"]
    assert subprocess.check_output(command, env=os.environ | variables, text=True).strip() == expected


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_started_after_threads_gives_the_same_bytes(expected, method):
    fingerprint(*inputs(), n_threads=4)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(fingerprint, *inputs(), n_threads=4).result(timeout=300) == expected


def test_calls_from_several_threads_at_once(expected):
    shared = inputs()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: fingerprint(*shared, n_threads=2), range(4))) == {expected}
