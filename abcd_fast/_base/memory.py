"""Refuse a request that cannot fit, before the system kills the process for it."""

import os

from .cgroups import memory_left, system_text

# Smaller requests skip the look at the system, which would be felt in a call of a millisecond.
_ALWAYS_TRIED = 64 * 2**20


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
    mapped, resident = (page * int(word) for word in system_text("/proc/self/statm").split()[:2] or "00")
    available = system_text("/proc/meminfo").partition("MemAvailable:")[2].split()[:1]
    free = [
        os.sysconf("SC_PHYS_PAGES") * page,
        memory_left(resident),
        *(1024 * int(kib) for kib in available),
    ]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        free.append(address_space - mapped)
    return max(min(free), 0)
