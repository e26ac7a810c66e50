/* What `wfs up` and `wfs show` do: they run this machine's part of the room, and what plays in it.
 */
#ifndef CLI_LAUNCH_H
#define CLI_LAUNCH_H

/* As the command line has them: NULL for an option that is not given. */
typedef struct {
    const char *node, *scene, *loop, *once, *transport, *watch, *binaural, *open, *playlist;
} Launch;

#define LAUNCH_OPTIONS(wishes, page)                                                               \
    {"binaural", NULL, "play a preview of the speakers on headphones", &(wishes).binaural, 0},     \
    {                                                                                              \
        "open", NULL, "open " page " in the desktop's browser", &(wishes).open, 0                  \
    }

/* Returns the exit status. */
int launch(const char *name, const Launch *wishes);

#endif
