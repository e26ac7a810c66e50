/* The OSC addresses that test one speaker. docs/control.md lists them. */
#ifndef MASTER_SPEAKER_TESTS_H
#define MASTER_SPEAKER_TESTS_H

#include "dialect.h"

#include <cjson/cJSON.h>

#define TESTS_PREFIX "/wfs/test/"

/* Unless `commit` is set, it only checks. */
bool tests_obey(const Dialect *dialect, const OscMessage *message, bool commit, WfsError *error);

/* Adds `test`. */
void tests_report(const Stage *stage, cJSON *facts);

#endif
