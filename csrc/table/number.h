/* Decimal numbers as spreadsheets write them, correctly rounded and blind to the process's locale. */
#ifndef ABCD_TABLE_NUMBER_H
#define ABCD_TABLE_NUMBER_H

#include <stddef.h>

/* What a number's spelling says about the decimal mark of its file. */
typedef enum {
    FORM_NONE,             /* not a number */
    FORM_UNMARKED,         /* 1234 */
    FORM_POINT,            /* 12.5 */
    FORM_COMMA,            /* 12,5 */
    FORM_POINT_OR_GROUP,   /* 1.234 */
    FORM_COMMA_OR_GROUP,   /* 1,234 */
    FORM_GROUPED_BY_POINT, /* 1.234,5 or 1.234.567 */
    FORM_GROUPED_BY_COMMA, /* 1,234.5 or 1,234,567 */
    FORM_COUNT
} number_form;

/* Read all of text[0:size]. `decimal` is '.' or ',', or 0 to take a lone mark of either kind as decimal. */
number_form table_number(const char *text, size_t size, char decimal, double *value);

#endif
