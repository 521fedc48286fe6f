/* libFuzzer's harness for csrc/table: see .ci/fuzz. The first four bytes choose the options, and the rest is
 * the text. Every buffer has just the size that the scanner is told, so that ASan sees any step past it. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "table/scan.h"

enum { N_OPTIONS = 4, MOST_COLUMNS = 8 };

/* Whatever the C library reads as a plain decimal must be read, and rounded, in the same way. */
static void compare_with_strtod(const char *text, size_t size) {
    char *cell = malloc(size), *ended = calloc(size + 1, 1), *stop;
    memcpy(cell, text, size);
    memcpy(ended, text, size);
    double value, expected = strtod(ended, &stop);
    number_form form = table_number(cell, size, '.', &value);
    if (size && strspn(ended, "0123456789.eE+-") == size) {
        assert((form != FORM_NONE) == (stop == ended + size));
        assert(form == FORM_NONE || memcmp(&value, &expected, sizeof value) == 0);
    }
    table_number(cell, size, ',', &value);
    table_number(cell, size, 0, &value);
    free(cell);
    free(ended);
}

static void walk_fields(const table_text *table) {
    for (int64_t at = 0; at < table->size;) {
        table_field field = table_next_field(table, at);
        assert(at <= field.start && field.start <= field.end && field.end <= field.next);
        assert(at < field.next && field.next <= table->size);
        compare_with_strtod(table->text + field.start, (size_t)(field.end - field.start));
        at = field.next;
    }
    assert(table_next_field(table, table->size).ends_row);
}

static scan_status scan_in_steps(table_scan *scan, int64_t step) {
    scan->values = malloc((size_t)(scan->capacity * scan->p) * sizeof(double));
    scan->starts = malloc((size_t)scan->capacity * 3 * sizeof(int64_t));
    scan->first_filled = malloc((size_t)scan->width * sizeof(int64_t));
    for (int64_t j = 0; j < scan->width; j++) scan->first_filled[j] = -1;
    for (int form = 0; form < FORM_COUNT; form++) scan->first_form[form] = -1;
    scan_status status = SCAN_OK;
    while (status == SCAN_OK && scan->at < scan->table.size) status = table_scan_rows(scan, scan->at + step);
    assert(scan->n_rows <= scan->capacity && scan->at <= scan->table.size);
    return status;
}

static void release(table_scan *scan) {
    free(scan->values);
    free(scan->starts);
    free(scan->first_filled);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
    if (size < N_OPTIONS) return 0;
    size -= N_OPTIONS;
    char *text = malloc(size);
    memcpy(text, input + N_OPTIONS, size);
    table_scan whole = {
        .table = {text, (int64_t)size, ",;\t| :"[input[0] % 6]},
        .decimal = "\0.,"[input[0] / 6 % 3],
        .width = 1 + input[1] % MOST_COLUMNS,
        .capacity = 1 + input[1] / MOST_COLUMNS,
    };
    int64_t *roles = malloc((size_t)whole.width * sizeof *roles);
    for (int64_t j = 0; j < whole.width; j++) {
        bool is_variable = !(input[2] >> j & 1) || (j + 1 == whole.width && whole.p == 0);
        roles[j] = is_variable ? whole.p++ : ROLE_SKIP - (input[3] + j) % 3;
        if (is_variable) whole.least_width = j + 1;
    }
    whole.roles = roles;
    walk_fields(&whole.table);

    table_scan stepped = whole;
    scan_status status = scan_in_steps(&whole, whole.table.size);
    assert(scan_in_steps(&stepped, 1 + input[3]) == status);
    assert(stepped.n_rows == whole.n_rows && stepped.at == whole.at);
    assert(memcmp(stepped.values, whole.values, (size_t)(whole.n_rows * whole.p) * sizeof(double)) == 0);
    assert(memcmp(stepped.starts, whole.starts, (size_t)whole.n_rows * 3 * sizeof(int64_t)) == 0);
    release(&whole);
    release(&stepped);
    free(roles);
    free(text);
    return 0;
}
