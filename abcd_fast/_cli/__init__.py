"""The ``abcd-fast`` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._base.version import __version__
from .._base.warning import AbcdWarning
from . import check, demo, design, paper
from .messages import with_flags

_COMMANDS = {"demo": demo, "design": design, "check": check, "paper": paper}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.13, argparse takes values such as -2,2 and -1e-3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"abcd-fast: error: {message} (see {self.prog} --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    # Abbreviated flags would stop working when a later release adds a similar one.
    parser = _Parser(
        prog="abcd-fast", description="Choose the interventions to run next.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        )
    options = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show

    def report(kind: str, problem: object) -> None:
        print(f"abcd-fast: {kind}: {with_flags(problem, vars(options))}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", AbcdWarning)
            warnings.showwarning = lambda message, *_, **__: report("warning", message)
            _COMMANDS[options.command].run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        report("error", error)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
