/* A program's dealings with the operating system. */
#ifndef BASE_PROCESS_H
#define BASE_PROCESS_H

#include <stdbool.h>

/* Makes SIGINT, SIGTERM and SIGHUP set a flag, ignores SIGPIPE, and lifts the soft limit on open
   files, of which a scene takes two for each source. */
void process_init(void);
bool process_stopping(void);

/* Set in the environment of the programs that `wfs up` starts. */
#define PROCESS_SUPERVISED "WFS_SUPERVISED"

/* Tells `wfs up`, if that started this program, that it is ready and has not hung. The message is
   an empty line on standard error, which does not block there. */
void process_beat(void);

/* Seconds on a clock that only goes forward. For time-outs and reports: never for sound. */
double process_seconds(void);

/* Seconds since 1970. */
double process_wall_seconds(void);
void process_sleep(double seconds);

/* Asks for real-time scheduling of this thread and those it starts. It may be refused. */
void process_set_priority(int priority);

/* Call it first on a new thread, so that signals go to the main one. */
void process_block_signals(void);
/* Takes this thread out of real-time scheduling. */
void process_drop_priority(void);
/* Flushes denormal numbers to zero on this thread, since they are slow. */
void process_flush_denormals(void);

/* `relative` to the folder of the running program. The caller frees it. */
char *process_path(const char *relative);

/* `path` as seen from the folder that holds `file`. The caller frees it. */
char *path_beside(const char *file, const char *path);
/* `name` in our part of the user's XDG folder that `variable` names, or else `usual` under the
   home folder. The caller frees it. */
char *path_of_user(const char *variable, const char *usual, const char *name);

#endif
