/* A wait-free queue of fixed-size items, from one thread to one other. Items are used in place. */
#ifndef BASE_QUEUE_H
#define BASE_QUEUE_H

#include <stddef.h>

typedef struct Queue Queue;

Queue *queue_new(size_t capacity, size_t item_size);
void queue_free(Queue *queue);

/* Writer: the slot to fill next, or NULL when full. queue_push() hands it over. */
void *queue_slot(Queue *queue);
void queue_push(Queue *queue);

/* Reader: how many items wait, the one `index` places from the oldest, and dropping the oldest. */
size_t queue_count(const Queue *queue);
void *queue_peek(const Queue *queue, size_t index) __attribute__((returns_nonnull));
void queue_pop(Queue *queue);

#endif
