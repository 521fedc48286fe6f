"""Write a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import stat
import sys
from typing import TypeAlias

FilePath: TypeAlias = "str | os.PathLike[str]"


def checked_path(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    return os.path.expanduser(path)


def _open_descriptor(path: str) -> int | None:
    """Return the descriptor that `path` stands for, as /dev/stdout does, or that output was sent to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", path)
    for descriptor in [int(numbered[1])] if numbered else [1, 2]:
        with contextlib.suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def require_replaceable(path: str) -> None:
    """Renaming asks only the folder's leave, and root needs none, so the file's own mode is looked at."""
    if os.path.isfile(path) and _open_descriptor(path) is None:
        if not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
            raise PermissionError(errno.EACCES, "the file is read-only, so it is not replaced", path)
        if not os.access(os.path.dirname(os.path.realpath(path)), os.W_OK):
            raise PermissionError(errno.EACCES, "the folder is read-only, so the file is not replaced", path)


def write_whole(path: FilePath, content: bytes) -> None:
    """A failure part-way leaves what `path` held before. Links and permissions are kept."""
    path = checked_path(path)
    if (descriptor := _open_descriptor(path)) is not None:
        # Opened anew, the file would have a position of its own, and later output would write over this.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        with open(descriptor, "wb", closefd=False) as file:
            file.write(content)
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device must not be replaced
        with open(path, "ab") as file:
            file.write(content)
        return
    require_replaceable(path)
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
