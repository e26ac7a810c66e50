/* Reads a text file a line at a time, as UTF-8, however it was saved.

   The file may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and its lines may end
   in LF, CRLF or CR. No-break spaces read as spaces. Bytes of an 8-bit code page pass unchanged, so
   that they do no harm in a comment: check values with text_is_utf8(). */
#ifndef TEXT_LINES_H
#define TEXT_LINES_H

#include "base/error.h"

enum { LINES_MAX_LENGTH = 8192 }; /* bytes */

typedef enum {
    READ_OK,
    READ_END,
    READ_FAILED,
} ReadResult;

typedef struct Lines Lines;

Lines *lines_open(const char *path, WfsError *error);
void lines_close(Lines *lines);

/* The next line without its ending. The caller may change it, until the next call. */
ReadResult lines_next(Lines *lines, char **line, WfsError *error);

/* The rest of the file, which may have lines of any length, with each ending as LF. NULL if it has
   more than `limit` bytes or is no text. The caller frees it. */
char *lines_rest(Lines *lines, size_t limit, WfsError *error);
/* What a file seems to be: whichever comes first in its first lines, an XML tag or an INI section.
   One that cannot be read is neither. */
typedef enum { TEXT_OTHER, TEXT_XML, TEXT_INI } TextKind;
TextKind lines_kind(const char *path);

/* The number of the line last read, from 1. */
unsigned lines_number(const Lines *lines);

#endif
