/* Questions about a Java method. */
#include <string.h>
#include "agent.h"

enum { ACCESS_BRIDGE = 0x40 };

/* 0 if the method has no lines. */
int line_at(Method method, Location location) {
  int count;
  LineEntry *table;
  if (JVMTI(GetLineNumberTable, method, &count, &table)) return 0;
  LineEntry best = {-1, 0};
  for (int i = 0; i < count; i++) {
    if (table[i].start <= location && table[i].start > best.start) best = table[i];
  }
  JVMTI(Deallocate, table);
  return best.line;
}

/* The compiler makes these for generics, and gives them the line of the class's name. */
bool is_bridge(Method method) {
  int modifiers;
  return !JVMTI(GetMethodModifiers, method, &modifiers) && modifiers & ACCESS_BRIDGE;
}

bool is_named(Method method, const char *wanted) {
  char *name;
  if (JVMTI(GetMethodName, method, &name, NULL, NULL)) return false;
  bool is_same = strcmp(name, wanted) == 0;
  JVMTI(Deallocate, name);
  return is_same;
}
