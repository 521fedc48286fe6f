"""From a file's bytes to UTF-8 text. Formats are told by their first bytes, never by the file's name."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import re

from ..._base.memory import require_memory

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d(1AY&SY|\x17rE8P)": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as xlsx or CSV",
    rb"PAR1\x15|ARROW1\x00": "Parquet or Arrow: read it with pandas or Polars, and call Dataset(frame)",
    rb"\x93NUMPY": "a NumPy file: read it with numpy.load, and call Dataset(array)",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard: unpack it first",
    rb"\x89HDF": "a compressed HDF5 file: unpack it first",
    rb"%%MatrixMarket": "a Matrix Market file: read it with scanpy, and call Dataset.from_anndata",
    rb"(RDX\d\n)?X\n\0": "R's own format: save the table with write.csv",
    rb"FCS\d\.\d    ": "a cytometer's FCS file: export its events as CSV",
    rb"abcd_fast posterior \d": "a saved posterior: unpack it if need be, and use Posterior.load",
    rb'\s*(\[\s*)?\{\s*"': "JSON: save the table as CSV",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, not a table: save the table as CSV",
}
# No-break spaces at either end of a field, as in cells pasted from a web page.
_NO_BREAK_PADDING = rb'\xc2\xa0(?:(?![^,;|"\s])|(?<![^,;|"\s]\xc2\xa0))'
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def file_content(path: str | os.PathLike[str]) -> bytes:
    path = os.path.expanduser(path)
    require_memory(os.path.getsize(path), "the file", "keep fewer rows or columns in it")
    with open(path, "rb") as file:
        return unpacked(file.read())


def unpacked(content: bytes) -> bytes:
    module = next((module for magic, module in _COMPRESSIONS.items() if re.match(magic, content)), None)
    if module is None:
        return content
    whole = io.BytesIO()
    try:
        with importlib.import_module(module).open(io.BytesIO(content)) as stream:
            while whole.write(stream.read(2**24)):
                require_memory(whole.tell(), "unpacking the file", "keep fewer rows or columns in it")
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own
        raise ValueError(f"the {module} file is damaged or cut short ({error}): fetch it again") from None
    return whole.getvalue()


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """Return the text in UTF-8, and whether its code page was guessed."""
    for magic, description in _OTHER_FORMATS.items():
        if re.match(magic, content):
            raise ValueError(f"the file is {description}")
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content[:4096]) or "utf-8"
    guessed = False
    if encoding != "utf-8":
        content = _recoded(content, encoding)
    elif not content.isascii():
        # Only the bytes that are not UTF-8 are read as Windows-1252, so a file may mix the two.
        text, guessed_bytes = re.subn(
            "[\udc80-\udcff]", _windows_letter, content.decode(errors="surrogateescape")
        )
        content, guessed = text.encode(), guessed_bytes > 0
    if b"\0" in content:
        line = line_number(content, content.index(b"\0"))
        raise ValueError(f"line {line:,} holds a NUL byte: the file is damaged, or is not CSV, TSV or xlsx")
    if b"\xc2" in content:
        content = re.sub(_NO_BREAK_PADDING, b" ", content)
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), guessed


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recoded(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except (LookupError, TypeError):
        raise ValueError(f"encoding must name a text encoding, such as 'cp1251', not {encoding!r}") from None
    except UnicodeError as error:
        raise ValueError(f"the file is not valid {encoding} ({error}): save it as UTF-8") from None


def _windows_letter(match: re.Match[str]) -> str:
    return bytes([ord(match[0]) - 0xDC00]).decode("cp1252", "replace")


def line_number(text: bytes, at: int) -> int:
    n_lines = 1 + text.count(b"\n", 0, at)
    return n_lines + text.count(b"\r", 0, at) - text.count(b"\r\n", 0, at) if b"\r" in text else n_lines
