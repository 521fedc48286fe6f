"""Refuse a request that cannot fit, before the system kills the process for it."""

import math
import os

# Smaller requests skip the look at the system, which would be felt in a call of a millisecond.
_ALWAYS_TRIED = 64 * 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(n_bytes: float, purpose: str, remedy: str) -> None:
    """Raise MemoryError, with the size and `remedy`, if `purpose` cannot have `n_bytes`."""
    if n_bytes > _ALWAYS_TRIED and n_bytes > (free := _free_bytes()):
        raise MemoryError(
            f"{purpose} would take {n_bytes / 2**30:,.2f} GiB, "
            f"but only {free / 2**30:,.2f} GiB are available: {remedy}"
        )


def _free_bytes() -> float:
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    mapped, resident = (page * _number("/proc/self/statm", word, 0) for word in (0, 1))
    free = [float(os.sysconf("SC_PHYS_PAGES") * page), _available_to_all()]
    free += [_number(path, 0, math.inf) - resident for path in _CONTAINER_LIMITS]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        free.append(address_space - mapped)
    return max(min(free), 0)


def _available_to_all() -> float:
    try:
        return 1024.0 * int(_text("/proc/meminfo").partition("MemAvailable:")[2].split()[0])
    except (OSError, ValueError, IndexError):
        return math.inf


def _number(path: str, word: int, default: float) -> float:
    try:
        return int(_text(path).split()[word])
    except (OSError, ValueError, IndexError):
        return default


def _text(path: str) -> str:
    with open(path) as file:  # importing pathlib would take as long as a small design
        return file.read()
