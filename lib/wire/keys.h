/* CURVE keys in a folder. NAME.secret is an identity. Every NAME.public is allowed in. */
#ifndef WIRE_KEYS_H
#define WIRE_KEYS_H

#include "base/error.h"

typedef struct {
    uint8_t bytes[32];
} Key;

typedef enum { KEY_PUBLIC, KEY_SECRET } KeyKind;

/* Refuses a secret key that other users can read. */
bool keys_read(const char *folder, const char *name, KeyKind kind, Key *key, WfsError *error);
bool keys_exist(const char *folder, const char *name, KeyKind kind);

/* Makes the folder if need be. It never replaces a file. */
bool keys_write(const char *folder, const char *name, KeyKind kind, const Key *key,
                WfsError *error);

/* The first secret key, by name, that can be read. */
bool keys_any_secret(const char *folder, Key *key, WfsError *error);

/* Looks at the folder afresh, so that keys can come and go while the room plays. */
bool keys_allow(const char *folder, const Key *key);

#endif
