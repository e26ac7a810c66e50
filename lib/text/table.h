/* Reads a table of numbers with named columns, a row at a time, as spreadsheets save it.

   Cells are separated by commas, semicolons, tabs, bars or spaces, whichever the header uses, and
   may be quoted. Lines above the header, empty rows and # comments are passed over. Names ignore
   letter case, and may have their unit in brackets. Other columns are ignored, unless their name
   looks like a slip. The decimal mark is a point or a comma, the same throughout. */
#ifndef TEXT_TABLE_H
#define TEXT_TABLE_H

#include "text/lines.h"

#include <stddef.h>

enum { TABLE_MAX_CELLS = 64, TABLE_MAX_TITLE_LINES = 100 };

enum {
    TABLE_TEXT = 1,   /* its cells are no numbers, and may be empty */
    TABLE_SPARSE = 2, /* an empty cell leaves the value alone */
};

/* Lists of words have each between spaces: " s sec ". */
typedef struct {
    const char *name;
    const char *units; /* the spellings allowed in the header */
    bool required;
    unsigned flags;
    const char *aliases; /* or NULL */
} TableColumn;

#define TABLE_METRES " m metre metres meter meters "
#define TABLE_DEGREES " degrees degree deg ° "

typedef struct Table Table;

/* `columns` must outlive the table. */
Table *table_open(const char *path, const TableColumn *columns, size_t count, WfsError *error);
/* The same, but a file with no header may have the first `least` to `most` columns in order. */
Table *table_open_or_bare(const char *path, const TableColumn *columns, size_t count, size_t least,
                          size_t most, WfsError *error);
void table_close(Table *table);

/* Sets a value for each column that the file has, and leaves the others alone. */
ReadResult table_next(Table *table, double *values, WfsError *error);

/* A text column's cell in that row, or NULL if the file has no such column. */
const char *table_text(const Table *table, size_t column);
bool table_has(const Table *table, size_t column);
bool table_is_bare(const Table *table);
/* As the header gives it, or "". */
const char *table_unit(const Table *table, size_t column);
/* The line of the row last read. */
unsigned table_line(const Table *table);

#endif
