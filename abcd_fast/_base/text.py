"""Plain text for people to read."""

from collections.abc import Sequence


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay out cells in columns. `alignments` has a ``<`` or ``>`` for each."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(line, alignments, widths, strict=True)
        ).rstrip()
        for line in lines
    )
