/* FNV-1a, for telling whether two machines mean the same. It is no defence against anyone. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <math.h>
#include <stdint.h>

#define HASH_START 2166136261U

static inline uint32_t hash_word(uint32_t hash, uint32_t word)
{
    return (hash ^ word) * 16777619U;
}

static inline uint32_t hash_text(uint32_t hash, const char *text)
{
    for (; *text; ++text)
        hash = hash_word(hash, (unsigned char)*text);
    return hash;
}

/* Rounded, and off the round values, because machines differ in the last digit of a sine. */
static inline uint32_t hash_number(uint32_t hash, double number)
{
    return hash_word(hash, (uint32_t)llround(fmod(number, 1e9) * 1e5 + 0.123));
}

#endif
