"""Public data lives outside the project, in a folder beside it. Tests that need it skip without it."""

import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("ABCD_FAST_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared_path(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the public file {relative} in ../shared, or in the folder ABCD_FAST_SHARED")
    return path
