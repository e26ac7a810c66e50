/* Room and scene files: `[kind name]` sections of `key = value` lines, with their line numbers.

   Kinds and keys ignore letter case. A comment starts with ; or # at the start of a line or after a
   space. A value in double quotes may hold either, and a doubled quote. Lines before the first
   section that have no = are a title. */
#ifndef TEXT_INI_H
#define TEXT_INI_H

#include "base/error.h"

#include <stddef.h>
#include <stdio.h>

enum { INI_MAX_LINES = 20000, INI_MAX_KEYS = 128 }; /* in a file, in a section */

typedef struct {
    const char *file;
    unsigned line;
    char *key;
    char *value;
} IniEntry;

typedef struct {
    const char *file;
    unsigned line;
    char *kind;
    char *name; /* "" if there is none */
    IniEntry *entries;
    size_t entry_count;
} IniSection;

typedef struct {
    char *file;
    IniSection *sections;
    size_t section_count;
} Ini;

/* `kinds` lists the sections allowed, and ends with NULL. One that ends in a space needs a name,
   and one that ends in ? may have one. */
Ini *ini_read(const char *path, const char *const *kinds, WfsError *error);
void ini_free(Ini *ini);

/* For what was read from another format. Entries go to the last section. */
Ini *ini_new(const char *path);
void ini_add_section(Ini *ini, unsigned line, const char *kind, const char *name);
void ini_add_entry(Ini *ini, unsigned line, const char *key, const char *value);

/* Writes a line that reads back as `text`, or nothing if that is empty. */
void ini_print_text(FILE *file, const char *key, const char *text);

/* These return NULL if there is none, and take NULL as empty. */
const IniSection *ini_section(const Ini *ini, const char *kind); /* the one with no name */
const IniEntry *ini_entry(const IniSection *section, const char *key);

/* Fails on the first key that is not in the NULL-terminated `keys`. */
bool ini_check_keys(const IniSection *section, const char *const *keys, WfsError *error);

/* Fails if `version` in the section is newer than `newest`. */
bool ini_check_version(const IniSection *section, uint32_t newest, WfsError *error);

/* Each leaves `value` alone, and succeeds, if `entry` is NULL. */
bool ini_number(const IniEntry *entry, double least, double most, double *value, WfsError *error);
bool ini_integer(const IniEntry *entry, double least, double most, uint32_t *value,
                 WfsError *error);
bool ini_switch(const IniEntry *entry, bool *value, WfsError *error);
bool ini_choice(const IniEntry *entry, const char *const *choices, uint32_t *value,
                WfsError *error);
/* x y z, or x y with z left alone; no further than `limit` from the origin. */
bool ini_position(const IniEntry *entry, double limit, WfsVector *value, WfsError *error);

/* The value as a path from the file's folder, taking \ for / if need be. The caller frees it. */
char *ini_path(const IniEntry *entry);

#endif
