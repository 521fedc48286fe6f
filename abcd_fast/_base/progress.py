"""Progress bars on standard error, for callers that ask for them."""

from contextlib import AbstractContextManager, nullcontext
from typing import Protocol


class Bar(Protocol):
    def update(self, n: int, /) -> object: ...


class _NoBar:
    def update(self, n: int, /) -> None:
        pass


NO_BAR: Bar = _NoBar()


def progress_bar(show: bool, description: str, total: int | None) -> AbstractContextManager[Bar]:
    if not show:
        return nullcontext(NO_BAR)
    from tqdm.auto import tqdm

    class ThreadlessBar(tqdm):
        monitor_interval = 0  # tqdm's monitor thread would outlive the call

    return ThreadlessBar(total=total, desc=description, leave=False)
