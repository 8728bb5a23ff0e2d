#include <stdlib.h>
#include <string.h>
#include "agent.h"

bool append(List *list, const void *item, size_t size) {
  if (size == 0) return true;
  if (list->size + size > list->capacity) {
    size_t capacity = 2 * (list->size + size);
    char *bytes = realloc(list->bytes, capacity);
    if (!bytes) return false;
    list->bytes = bytes;
    list->capacity = capacity;
  }
  memcpy(list->bytes + list->size, item, size);
  list->size += size;
  return true;
}

void clear(List *list) {
  free(list->bytes);
  *list = (List){0};
}
