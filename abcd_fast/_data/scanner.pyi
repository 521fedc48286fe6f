from collections.abc import Sequence

from .._base.checks import Floats, Ints

SKIP: int
LABEL: int
ROW_NAME: int

def is_number(cell: str) -> bool: ...

class Rows:
    values: Floats
    starts: Ints
    first_filled: Ints
    first_form: dict[str, int]
    fault: str | None
    at: int

class Scanner:
    text: bytes
    separator: str
    def __init__(self, text: bytes, separator: str) -> None: ...
    def cell(self, at: int) -> str: ...
    def row(self, at: int) -> tuple[list[str], int]: ...
    def scan(
        self, start: int, roles: Sequence[int], least_width: int, decimal: str | None, capacity: int
    ) -> Rows: ...
