"""Progress bars on standard error, for callers that ask for them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Bar(Protocol):
    def update(self, n: int, /) -> object: ...


class _NoBar:
    def update(self, n: int, /) -> None:
        pass


NO_BAR: Bar = _NoBar()


@contextmanager
def progress_bar(show: bool, description: str, total: int | None) -> Iterator[Bar]:
    if not show:
        yield NO_BAR
        return
    from tqdm.auto import tqdm

    class ThreadlessBar(tqdm):
        monitor_interval = 0  # tqdm's monitor thread would outlive the call

    with ThreadlessBar(total=total, desc=description, leave=False) as bar:
        yield bar
