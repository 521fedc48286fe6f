"""Write a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import stat
from typing import TypeAlias

FilePath: TypeAlias = "str | os.PathLike[str]"
_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/")


def checked_path(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    return os.path.expanduser(path)


def write_whole(path: FilePath, content: bytes) -> None:
    """A failure part-way leaves what `path` held before. Links and permissions are kept."""
    path = checked_path(path)
    # A pipe or device must not be replaced, nor the file that standard output was sent to.
    if path.startswith(_STREAMS) or (os.path.exists(path) and not os.path.isfile(path)):
        with open(path, "ab") as file:
            file.write(content)
        return
    final = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(final), f".abcd-fast-{os.urandom(8).hex()}.part")
    try:
        with open(draft, "xb") as file:
            if os.path.exists(final):
                os.chmod(draft, stat.S_IMODE(os.stat(final).st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, final)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
