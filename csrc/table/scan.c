#include "table/scan.h"

#include <math.h>
#include <string.h>

static bool is_space(char c) { return c == ' ' || c == '\t'; }

static bool ends_line(char c) { return c == '\n' || c == '\r'; }

static bool ends_field(char c, char separator) {
    return c == separator || ends_line(c) || (c == '\t' && separator == ' ');
}

static int64_t skip_padding(const table_text *table, int64_t at) {
    while (at < table->size && is_space(table->text[at]) &&
           (table->text[at] != '\t' || table->separator != '\t'))
        at++;
    return at;
}

static int64_t find_end(const table_text *table, int64_t at) {
    const char *text = table->text, separator = table->separator;
#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    /* Pass over eight bytes at a time, up to the first that is the separator or a control character. */
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (; at + 8 <= table->size; at += 8) {
        uint64_t word;
        memcpy(&word, text + at, 8);
        uint64_t other = word ^ (ones * (unsigned char)separator);
        uint64_t hits = (((other - ones) & ~other) | ((word - 14 * ones) & ~word)) & (128 * ones);
        if (hits) {
            at += __builtin_ctzll(hits) / 8;
            break;
        }
    }
#endif
    while (at < table->size && !ends_field(text[at], separator)) at++;
    return at;
}

/* Return where the field ends. Quotes that do not enclose the whole of it are part of its text. */
static int64_t read_quoted(const table_text *table, table_field *field) {
    const char *text = table->text;
    bool spans_lines = false;
    int64_t at = field->start + 1;
    for (; at < table->size; at++) {
        spans_lines |= ends_line(text[at]);
        if (text[at] != '"') continue;
        if (at + 1 == table->size || text[at + 1] != '"') break;
        at++;
    }
    if (at < table->size) {
        int64_t end = find_end(table, at + 1);
        field->quoted = skip_padding(table, at + 1) >= end;
        if (field->quoted || !spans_lines) {
            field->start += field->quoted;
            field->end = field->quoted ? at : end;
            return end;
        }
    }
    field->unclosed = true;
    return field->end = find_end(table, field->start);
}

static inline table_field next_field(const table_text *table, int64_t at) {
    const char *text = table->text;
    table_field field = {.start = skip_padding(table, at)};
    if (field.start < table->size && text[field.start] == '"') at = read_quoted(table, &field);
    else at = field.end = find_end(table, field.start);
    while (field.end > field.start && is_space(text[field.end - 1])) field.end--;
    while (field.start < field.end && is_space(text[field.start])) field.start++;
    int64_t after = table->separator == ' ' ? skip_padding(table, at) : at;
    field.ends_row = after == table->size || ends_line(text[after]);
    field.next = field.ends_row ? after + (after < table->size) : at + 1;
    return field;
}

table_field table_next_field(const table_text *table, int64_t at) { return next_field(table, at); }

static double read_number(table_scan *scan, const table_field *field, int64_t at) {
    double value = NAN;
    size_t size = (size_t)(field->end - field->start);
    number_form form = table_number(scan->table.text + field->start, size, scan->decimal, &value);
    if (scan->first_form[form] < 0) scan->first_form[form] = at;
    return value;
}

static scan_status scan_row(table_scan *scan) {
    if (scan->n_rows == scan->capacity) return SCAN_FULL;
    const table_text table = scan->table;
    double *values = scan->values + scan->n_rows * scan->p;
    int64_t *starts = scan->starts + scan->n_rows * 3;
    int64_t at = scan->at, column = 0;
    bool filled = false;
    starts[0] = at;
    starts[1] = starts[2] = -1;
    for (bool ended = false; !ended; column++) {
        table_field field = next_field(&table, at);
        if (field.unclosed) return SCAN_UNCLOSED_QUOTE;
        if (field.end > field.start) {
            if (column >= scan->width) return SCAN_RAGGED;
            if (scan->first_filled[column] < 0) scan->first_filled[column] = at;
            filled = true;
        }
        int64_t role = column < scan->width ? scan->roles[column] : ROLE_SKIP;
        if (role >= 0) values[role] = read_number(scan, &field, at);
        if (role == ROLE_LABEL) starts[1] = at;
        if (role == ROLE_ROW_NAME) starts[2] = at;
        ended = field.ends_row;
        at = field.next;
    }
    if (filled && column < scan->least_width) return SCAN_RAGGED;
    scan->n_rows += filled;
    scan->at = at;
    return SCAN_OK;
}

scan_status table_scan_rows(table_scan *scan, int64_t until) {
    scan_status status = SCAN_OK;
    while (status == SCAN_OK && scan->at < until && scan->at < scan->table.size) status = scan_row(scan);
    return status;
}
