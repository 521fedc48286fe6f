import os
import subprocess
import sys
from pathlib import Path

import pytest

import abcd_fast as abcd

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "san" in os.environ.get("LD_PRELOAD", ""),
    reason="needs Linux's cap on address space, under which sanitizers cannot run",
)

PRELUDE = """
import resource, numpy as np, abcd_fast as abcd
world = abcd.LinearGaussian(0.8 * np.eye(30, k=1))
data = world.sample(300, rng=0, n_threads=1)
posterior = abcd.Posterior(abcd.essential_graph(world.coefficients).dags(), data, n_threads=1)
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**28, resource.RLIM_INFINITY))
"""


def run_with_256_mib_to_spare(code, stack_kib=8192):
    variables = {
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": str(Path(abcd.__file__).parents[1]),
    }
    command = ["sh", "-c", f'ulimit -s {stack_kib} && exec "$0" -c "$1"', sys.executable, PRELUDE + code]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        ("world.sample(10**7)", "fewer rows"),
        ("abcd.design_batch(posterior, 5, n_simulations=10**6)", "lower n_simulations"),
        ("abcd.evaluate_design(posterior, {0: 5}, n_simulations=10**8)", "lower n_simulations"),
        ("posterior.log_likelihoods(world.sample(600_000))", "fewer rows"),
        ("abcd.sample_posterior(data, n_dags=10**7)", "lower n_dags"),
        ("abcd.gies(abcd.Dataset(np.random.default_rng(0).random((5, 9000))))", "fewer columns"),
    ],
)
def test_a_request_past_memory_is_refused_with_its_size_and_a_remedy(call, remedy):
    last_line = run_with_256_mib_to_spare(call).stderr.splitlines()[-1]
    assert last_line.startswith("MemoryError")
    assert "GiB" in last_line
    assert remedy in last_line


def test_threads_that_cannot_start_change_nothing():
    """A thread's stack is as large as the limit on the main one, which here exceeds what is left."""
    code = """
import threading
try:
    threading.Thread(target=print).start()
except RuntimeError:
    print("no threads")
for n_threads in (1, 4):
    options = {"rng": 0, "n_threads": n_threads}
    resampled = abcd.bootstrap_posterior(data, n_dags=4, **options)
    print(abcd.design_batch(data, 5, **options).gain, resampled.entropy())
"""
    result = run_with_256_mib_to_spare(code, stack_kib=2**20)
    assert result.returncode == 0, result.stderr
    notice, alone, starved = result.stdout.splitlines()
    assert (notice, starved) == ("no threads", alone)
