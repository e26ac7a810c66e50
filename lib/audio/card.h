/* Plays a stereo signal on an ALSA device, such as a desktop's default one, beside a JACK server
   that has no sound card. The two clocks are not locked, so now and then it fades and catches up.
   Nothing else in the project calls ALSA. */
#ifndef AUDIO_CARD_H
#define AUDIO_CARD_H

#include "base/error.h"

typedef struct Card Card;

Card *card_open(const char *device, uint32_t sample_rate, WfsError *error);
void card_close(Card *card);

/* Real-time safe. */
void card_play(Card *card, const float *left, const float *right, uint32_t frames);

/* Whether the device has gone for good. */
bool card_is_lost(const Card *card);

#endif
