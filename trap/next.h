/* For libraries in LD_PRELOAD, which stand in front of a function and then call the real one. */
#ifndef TRAP_NEXT_H
#define TRAP_NEXT_H

#include <dlfcn.h>

#define EXPORT __attribute__((visibility("default")))

#define NEXT(function)                                                                             \
    ((union {                                                                                      \
         void *found;                                                                              \
         __typeof__(&(function)) call;                                                             \
     }){dlsym(RTLD_NEXT, #function)}                                                               \
         .call)

#endif
