/* Delimited UTF-8 text, cut into fields and rows. Positions are byte offsets into the text. */
#ifndef ABCD_TABLE_SCAN_H
#define ABCD_TABLE_SCAN_H

#include <stdbool.h>
#include <stdint.h>

#include "table/number.h"

typedef struct {
    const char *text;
    int64_t size;
    char separator; /* a space stands for any run of spaces and tabs */
} table_text;

typedef struct {
    int64_t start, end; /* without outer spaces and quotes */
    int64_t next;       /* where the following field or row starts */
    bool quoted, unclosed, ends_row;
} table_field;

table_field table_next_field(const table_text *table, int64_t at);

enum { ROLE_SKIP = -1, ROLE_LABEL = -2, ROLE_ROW_NAME = -3 };

typedef enum { SCAN_OK, SCAN_UNCLOSED_QUOTE, SCAN_RAGGED, SCAN_FULL } scan_status;

typedef struct {
    table_text table;
    char decimal;
    const int64_t *roles;       /* (width,): a column of `values`, or a ROLE_ */
    int64_t width, least_width; /* a row may have blank fields past the first, and no fewer than the second */
    int64_t capacity, p;

    int64_t at, n_rows; /* how far the scan has come. After a fault, `at` is the start of the faulty row */
    double *values;     /* (capacity, p): NaN where a cell is not a number */
    int64_t *starts;    /* (capacity, 3): of the row, its label and its name; -1 for a field that it lacks */
    int64_t *first_filled;          /* (width,): each column's first field that is not blank, or -1 */
    int64_t first_form[FORM_COUNT]; /* the first number of each form, or -1 */
} table_scan;

/* Read the rows that start before `until`, passing over those in which every field is blank. */
scan_status table_scan_rows(table_scan *scan, int64_t until);

#endif
