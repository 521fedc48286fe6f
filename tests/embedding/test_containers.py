"""Limits of cgroups, from trees of files as the kernel shows them; and files that are written."""

import os
import subprocess
import sys

import pytest

from abcd_fast._base import cgroups
from abcd_fast._base.checks import thread_count
from abcd_fast._base.files import write_whole
from abcd_fast._base.memory import require_memory

GIB = 2**30
SECOND = {
    "proc/cgroup": "0::/slurm/job/step",
    "proc/mountinfo": "30 23 0:26 / {root}/unified rw shared:4 - cgroup2 cgroup2 rw",
    "unified/slurm/job/step/cpu.max": "max 100000",
    "unified/slurm/job/step/memory.max": "max",
    "unified/slurm/job/cpu.max": "250000 100000",
    "unified/slurm/job/memory.max": 8 * GIB,
    "unified/slurm/memory.max": 64 * GIB,
    "unified/slurm/memory.stat": f"anon {63 * GIB}\nfile {GIB}",
    "unified/other/cpu.max": "10000 100000",
}
# A container sees its own cgroup at the top of the mount.
FIRST = {
    "proc/cgroup": "4:memory:/docker/abc/inner\n3:cpu,cpuacct:/docker/abc\n2:cpuset:/other",
    "proc/mountinfo": "33 32 0:30 /docker/abc {root}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 /docker/abc {root}/mem rw - cgroup cgroup rw,memory",
    "cpu,cpuacct/cpu.cfs_quota_us": 250000,
    "cpu,cpuacct/cpu.cfs_period_us": 100000,
    "mem/memory.limit_in_bytes": 9223372036854771712,
    "mem/inner/memory.limit_in_bytes": 3 * GIB,
    "mem/inner/memory.stat": f"cache {GIB}\ntotal_rss {2 * GIB}",
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def set_up(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n".format(root=tmp_path))

    monkeypatch.setattr(cgroups, "_PROCESS", str(tmp_path / "proc"))
    monkeypatch.setattr(cgroups, "_USUAL_MOUNT", str(tmp_path / "usual"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cgroups.cpu_quota.cache_clear()
    yield set_up
    cgroups.cpu_quota.cache_clear()


@pytest.mark.parametrize("files", [FIRST, SECOND])
def test_the_tightest_limit_of_the_own_cgroup_and_its_parents_holds(machine, files):
    machine(files)
    assert (thread_count(None), thread_count(8)) == (3, 8)
    assert cgroups.memory_left(0) == GIB
    with pytest.raises(MemoryError, match="GiB are available"):
        require_memory(1.5 * GIB, "this", "ask for less")


@pytest.mark.parametrize("files", [{}, FIRST | {"cpu,cpuacct/cpu.cfs_quota_us": -1}])
def test_without_a_quota_every_cpu_is_used(machine, files):
    machine(files)
    assert thread_count(None) == 64


@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "log"])
def test_standard_output_that_is_a_file_keeps_everything_in_order(tmp_path, path):
    code = (
        f"from abcd_fast._base.files import *; print('one'); write_whole({path!r}, b'two\\n'); print('three')"
    )
    with (tmp_path / "log").open("w") as output:
        subprocess.run([sys.executable, "-c", code], stdout=output, cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text() == "one\ntwo\nthree\n"


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "design.csv").write_text("kept")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        write_whole(path, b"new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("kept", ["design.csv"])
