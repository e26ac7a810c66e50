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

typedef struct {
    const char *name;
    const char *units; /* the spellings allowed in the header, each between spaces: " s sec " */
    bool required;
} TableColumn;

#define TABLE_METRES " m metre metres meter meters "
#define TABLE_DEGREES " degrees degree deg ° "

typedef struct Table Table;

/* `columns` must outlive the table. */
Table *table_open(const char *path, const TableColumn *columns, size_t count, WfsError *error);
void table_close(Table *table);

/* Sets a value for each column that the file has, and leaves the others alone. */
ReadResult table_next(Table *table, double *values, WfsError *error);

/* The line of the row last read. */
unsigned table_line(const Table *table);

#endif
