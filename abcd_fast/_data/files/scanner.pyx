"""The compiled scanner of delimited UTF-8 text. Positions are byte offsets."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.string cimport memchr

import numpy as np


cdef extern from "table/scan.h" nogil:
    enum:
        FORM_NONE, FORM_COUNT
        ROLE_SKIP, ROLE_LABEL, ROLE_ROW_NAME
        SCAN_OK

    ctypedef struct table_text:
        const char *text
        int64_t size
        char separator

    ctypedef struct table_field:
        int64_t start, end, next
        bint quoted, ends_row

    ctypedef struct table_scan:
        table_text table
        char decimal
        const int64_t *roles
        int64_t width, least_width, capacity, p, at, n_rows
        double *values
        int64_t *starts
        int64_t *first_filled
        int64_t first_form[FORM_COUNT]

    int table_number(const char *text, size_t size, char decimal, double *value)
    table_field table_next_field(const table_text *table, int64_t at)
    int table_scan_rows(table_scan *scan, int64_t until)


SKIP, LABEL, ROW_NAME = ROLE_SKIP, ROLE_LABEL, ROLE_ROW_NAME

# In the order of the C enumerations.
FORMS = ("none", "1234", "12.5", "12,5", "1.234", "1,234", "1.234,5", "1,234.5")
FAULTS = (None, "unclosed quote", "ragged", "full")

cdef int64_t BYTES_BETWEEN_SIGNALS = 1 << 22


def is_number(str cell not None):
    cdef bytes text = cell.encode()
    cdef double value
    return table_number(text, len(text), 0, &value) != FORM_NONE


cdef class Scanner:
    cdef readonly bytes text
    cdef readonly str separator
    cdef table_text table

    def __cinit__(self, bytes text not None, str separator not None):
        self.text, self.separator = text, separator
        self.table = table_text(text, len(text), ord(separator))

    cdef table_field field_at(self, int64_t at) except *:
        if not 0 <= at <= self.table.size:
            raise IndexError(f"position {at} is outside the text")
        return table_next_field(&self.table, at)

    cdef str content(self, table_field field):
        cell = self.table.text[field.start : field.end].decode("utf-8", "replace")
        return cell.replace('""', '"') if field.quoted else cell

    def cell(self, int64_t at):
        """Return the text of the field at `at`; -1 stands for a field that is not there."""
        return "" if at == -1 else self.content(self.field_at(at))

    def row(self, int64_t at):
        """Return the cells of the row at `at`, and where the next row starts."""
        cells = []
        while True:
            field = self.field_at(at)
            cells.append(self.content(field))
            at = field.next
            if field.ends_row:
                return cells, at

    def column(self, const int64_t[:] row_starts, int64_t place):
        """Return the cell at `place` in each of the rows that start there; "" where a row ends before it."""
        cdef table_field field
        cdef int64_t row, passed
        cells = []
        for row in range(row_starts.shape[0]):
            field, passed = self.field_at(row_starts[row]), 0
            while passed < place and not field.ends_row:
                field, passed = table_next_field(&self.table, field.next), passed + 1
            cells.append(self.content(field) if passed == place else "")
        return cells

    def count_line_ends(self, int64_t start, int64_t stop):
        if not 0 <= start <= stop <= self.table.size:
            raise IndexError(f"positions {start} to {stop} are outside the text")
        cdef const char *end = self.table.text + stop
        cdef const char *first = self.table.text + start
        cdef const char *at
        cdef int64_t n = 0
        with nogil:
            at = <const char *>memchr(first, c"\n", end - first)
            while at != NULL:
                n += 1
                at = <const char *>memchr(at + 1, c"\n", end - at - 1)
            at = <const char *>memchr(first, c"\r", end - first)
            while at != NULL:
                n += at + 1 == end or at[1] != c"\n"
                at = <const char *>memchr(at + 1, c"\r", end - at - 1)
        return n

    def scan(self, int64_t start, int64_t stop, roles, int64_t least_width, str decimal, values, starts):
        """Read the rows that start before `stop` into `values` and `starts`, as `table_scan` has them."""
        cdef const int64_t[::1] role_view = np.array(roles, np.int64)
        columns = [column for column, role in enumerate(roles) if role >= 0]
        numbered = sorted(roles[column] for column in columns) == list(range(len(columns)))
        if not columns or not numbered or columns[len(columns) - 1] >= least_width:
            raise ValueError("roles must fill each column of the values once, in every row")
        capacity = len(values)
        fits = values.shape == (capacity, len(columns)) and starts.shape == (capacity, 3)
        if not 0 <= start <= stop <= self.table.size or capacity < 1 or not fits:
            raise ValueError("the scan must start inside the text, with room for a row")
        first_filled = np.full(len(roles), -1, np.int64)
        cdef double[:, ::1] value_view = values
        cdef int64_t[:, ::1] start_view = starts
        cdef int64_t[::1] filled_view = first_filled

        cdef table_scan state
        state.table, state.decimal = self.table, ord(decimal) if decimal else 0
        state.roles, state.width, state.least_width = &role_view[0], len(roles), least_width
        state.capacity, state.p, state.at, state.n_rows = capacity, len(columns), start, 0
        state.values, state.starts, state.first_filled = &value_view[0, 0], &start_view[0, 0], &filled_view[0]
        cdef int form, status = SCAN_OK
        for form in range(FORM_COUNT):
            state.first_form[form] = -1
        while status == SCAN_OK and state.at < stop:
            with nogil:
                status = table_scan_rows(&state, min(state.at + BYTES_BETWEEN_SIGNALS, stop))
            PyErr_CheckSignals()
        forms = {FORMS[form]: state.first_form[form] for form in range(FORM_COUNT) if state.first_form[form] >= 0}
        return Rows(values[: state.n_rows], starts[: state.n_rows], first_filled, forms, FAULTS[status], state.at)


class Rows:
    def __init__(self, values, starts, first_filled, first_form, fault, at):
        self.values, self.starts, self.first_filled = values, starts, first_filled
        self.first_form, self.fault, self.at = first_form, fault, at
