from ..._base.checks import Floats, Ints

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
    def __init__(
        self,
        values: Floats,
        starts: Ints,
        first_filled: Ints,
        first_form: dict[str, int],
        fault: str | None,
        at: int,
    ) -> None: ...

class Scanner:
    text: bytes
    separator: str
    def __init__(self, text: bytes, separator: str) -> None: ...
    def cell(self, at: int) -> str: ...
    def row(self, at: int) -> tuple[list[str], int]: ...
    def column(self, row_starts: Ints, place: int) -> list[str]: ...
    def count_line_ends(self, start: int, stop: int) -> int: ...
    def scan(
        self,
        start: int,
        stop: int,
        roles: list[int],
        least_width: int,
        decimal: str | None,
        values: Floats,
        starts: Ints,
    ) -> Rows: ...
