"""The limits that a container or a cluster's scheduler puts on this process, under cgroups 1 or 2."""

from __future__ import annotations

import functools
import math
import os
import re

_PROCESS, _USUAL_MOUNT = "/proc/self", "/sys/fs/cgroup"


@functools.cache
def cpu_quota() -> float:
    """Return how many CPUs' worth of time the process may use. It is read once."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        words = system_text(f"{folder}/cpu.max").split() or [
            system_text(f"{folder}/cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def memory_left(resident: float) -> float:
    """Return the bytes below the tightest limit. Cached files do not count, since the kernel drops them."""
    left = [math.inf]
    for folder in _folders("memory"):
        limit = system_text(f"{folder}/memory.max") or system_text(f"{folder}/memory.limit_in_bytes")
        if limit.strip().isdecimal():
            held = re.search(r"(?m)^(?:anon|total_rss) (\d+)$", system_text(f"{folder}/memory.stat"))
            left.append(int(limit) - max(resident, int(held[1]) if held else 0))
    return min(left)


def _folders(controller: str) -> set[str]:
    """Return the folders of the process's own cgroups, and of their parents."""
    # For each version: where its hierarchy is mounted, and which cgroup is at the top there.
    mounts = {1: [(f"{_USUAL_MOUNT}/{controller}", "/")], 2: [(_USUAL_MOUNT, "/")]}
    pattern = r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .*- cgroup(2?) \S+ (\S+)$"
    for top, place, is_second, options in re.findall(pattern, system_text(f"{_PROCESS}/mountinfo")):
        if is_second or controller in options.split(","):
            mounts[2 if is_second else 1].append((place, top))
    folders = {place for each in mounts.values() for place, _ in each}
    for controllers, path in re.findall(r"(?m)^\d+:([^:\n]*):(/.*)$", system_text(f"{_PROCESS}/cgroup")):
        for place, top in (
            mounts[1] if controller in controllers.split(",") else [] if controllers else mounts[2]
        ):
            steps = os.path.relpath(path, top).split("/")
            if ".." not in steps:
                folders.update(os.path.join(place, *steps[: depth + 1]) for depth in range(len(steps)))
    return folders


def system_text(path: str) -> str:
    """Return what a file of the system says, or nothing where the system has no such file."""
    try:
        with open(
            path, errors="surrogateescape"
        ) as file:  # importing pathlib takes as long as a small design
            return file.read()
    except OSError:
        return ""
