import time
from pathlib import Path

import pytest

import abcd_fast as abcd
from examples import chain_posterior
from long_calls import LONG_CALLS, ctrl_c_after

THREADS = Path("/proc/self/task")


@pytest.mark.skipif(not THREADS.exists(), reason="counts threads through /proc")
@pytest.mark.parametrize("n_threads", [1, 3])
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_leaves_no_thread_and_the_next_call_is_right(name, n_threads):
    call, posterior = LONG_CALLS[name](), chain_posterior(5)
    expected, before = abcd.design_batch(posterior, 5, rng=0), set(THREADS.iterdir())
    with ctrl_c_after(0.2), pytest.raises(KeyboardInterrupt):
        call(n_threads=n_threads)
    design = abcd.design_batch(posterior, 5, rng=0, n_threads=1)
    assert (design.counts, design.gain) == (expected.counts, expected.gain)
    for _ in range(100):  # Python's join returns just before the system lets go of a thread
        if set(THREADS.iterdir()) <= before:
            break
        time.sleep(0.01)
    assert set(THREADS.iterdir()) <= before


def test_an_exception_in_a_query_comes_through_as_it_is():
    error = KeyError("mine")

    def query(graph):
        raise error

    with pytest.raises(KeyError) as caught:
        abcd.design_batch(chain_posterior(3), 5, query=query)
    assert caught.value is error


def test_the_library_is_silent_unless_asked_for_progress(capsys):
    data = abcd.LinearGaussian([[0, 1], [0, 0]]).sample(50, rng=0)
    abcd.design_batch(data, 5, rng=0)
    assert tuple(capsys.readouterr()) == ("", "")
    abcd.design_batch(data, 5, rng=0, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "designing" in err
