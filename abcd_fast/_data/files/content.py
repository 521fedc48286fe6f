"""The bytes of a text file or a workbook, as a table."""

from __future__ import annotations

from ..._base.names import listing
from ..._base.warning import warn
from ..tables.options import Format, Options, find_sources
from ..tables.table import Table
from .decoding import as_utf8
from .delimited import delimited_table
from .layout import find_layout
from .transposed import transposed_table
from .workbook import ZIP, read_sheet


def content_table(content: bytes, options: Options, form: Format) -> Table:
    wanted = [] if form.transpose else options.header_names()
    if content.startswith(ZIP):
        sheet = read_sheet(content, form.sheet, wanted, form.decimal)
        reads_all = options.columns is None or options.counts is True or form.transpose
        if reads_all:
            sheet.require_calculated()
        layout = find_layout(sheet.text, wanted, "\t")
        if sheet.uncalculated:
            sources = find_sources(options, layout.header)
            sheet.require_calculated(sources.places() + sources.variables(layout.header, options.columns))
    elif form.sheet is not None:
        raise ValueError(f"sheet={form.sheet!r} does not apply to a text file")
    else:
        text, guessed = as_utf8(content, form.encoding)
        layout = find_layout(text, wanted)
        if guessed and (foreign := [name for name in layout.header if not str(name).isascii()]):
            warn(
                f"the file is not UTF-8, and was read as Windows-1252: if the names {listing(foreign, 4)} "
                "look wrong, give its code page, such as encoding='cp1251' or encoding='gbk'"
            )
    return (transposed_table if form.transpose else delimited_table)(layout, options, form.decimal)
