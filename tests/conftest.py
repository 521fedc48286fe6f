import pytest
from hypothesis import settings

from abcd_fast._base.job import instruction_sets

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(params=instruction_sets())
def instruction_set(request, monkeypatch):
    """Run a test once on each instruction set that the machine has."""
    monkeypatch.setenv("ABCD_FAST_ISA", request.param)
    return request.param
