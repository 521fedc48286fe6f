"""The library's messages name Python's arguments. Here they are made to name flags."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection

_FLAG_OF = {"n_samples": "samples", "rng": "seed"}
_QUOTED = "'[^']*'|\"[^\"]*\""
# Quoted text comes first, so that a variable or a file that is called like an argument stays as it is.
_MENTION = rf"(?<!\w)(?:{_QUOTED})|(?<![\w-])(?P<name>[a-z_]+)(?P<sign>=(?P<value>{_QUOTED}|[\w[(-]+)?)?"


def with_flags(problem: object, arguments: Collection[str]) -> str:
    if isinstance(problem, OSError) and problem.filename is not None:
        return f"{problem.filename!r}: {problem.strerror}"

    def reworded(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name not in arguments and name != "rng":
            return match[0]
        # A word such as "columns" is also plain English.
        is_subject = match.start() == 0 and match.string.startswith(
            (" must", " names", " has", " lists"), match.end()
        )
        if not (match["sign"] or "_" in name or is_subject):
            return match[0]
        flag = f"--{_FLAG_OF.get(name, name).replace('_', '-')}"
        if value in (None, "True"):
            return flag
        return f"{flag} {shlex.quote(value[1:-1]) if re.fullmatch(_QUOTED, value) else value}"

    return re.sub(_MENTION, reworded, str(problem))
