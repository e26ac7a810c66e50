/* The findings, for a technician. */
#ifndef MEASURE_REPORT_H
#define MEASURE_REPORT_H

#include "measure/findings.h"

/* A line for each speaker, and then what to do. `judged` is where the microphone was taken to be.
 */
void findings_print(const Findings *findings, const Room *room, WfsVector judged);
bool findings_plot(const Findings *findings, const Room *room, const char *path, WfsError *error);

#endif
