/* Reads an XML file into a tree, with line numbers. Nothing else in the project calls expat.

   It takes the encodings of lines.h, whatever the declaration says, and else Latin-1. Names are in
   lower case. No DTD or other file is read, and a file that declares entities is refused. */
#ifndef TEXT_XML_H
#define TEXT_XML_H

#include "base/error.h"

enum { XML_MAX_BYTES = 8 << 20, XML_MAX_DEPTH = 32, XML_MAX_ELEMENTS = 50000 };

typedef struct Xml {
    const char *file;
    unsigned line;
    char *name;
    char *text;               /* trimmed; never NULL */
    char **attributes;        /* names and values in turn, and then NULL */
    struct Xml *child, *next; /* the first child, and the next sibling */
} Xml;

/* The root element. `path` must outlive it. */
Xml *xml_read(const char *path, WfsError *error);
void xml_free(Xml *root);

/* These return NULL if there is none, and take NULL as empty. */
const Xml *xml_child(const Xml *element, const char *name);
const char *xml_attribute(const Xml *element, const char *name);

/* Leaves `value` alone if there is no such attribute, which is an error if it is `required`. */
bool xml_number(const Xml *element, const char *name, bool required, double *value,
                WfsError *error);
/* These fail on the first child or attribute that is not in the NULL-terminated `names`. */
bool xml_check_children(const Xml *element, const char *const *names, WfsError *error);
bool xml_check_attributes(const Xml *element, const char *const *names, WfsError *error);

#endif
