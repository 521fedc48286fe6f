import signal

import pytest
from hypothesis import settings

from abcd_fast._base.job import instruction_sets

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the tests of interruption would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=instruction_sets())
def instruction_set(request, monkeypatch):
    """Run a test once on each instruction set that the machine has."""
    monkeypatch.setenv("ABCD_FAST_ISA", request.param)
    return request.param
