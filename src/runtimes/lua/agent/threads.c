// Makes the agent the hook of a VM's threads, and lists the functions that the VM holds.
#include "agent.h"

enum { STRING_TYPE = 4, THREAD_TYPE = 8, TYPE_OFFSET = 8, MARKS_OFFSET = 9 };

// Which of the agent's entries is a thread's hook, or -1.
int entry_of(State *L) {
  Hook hook = FIELD(Hook, L, hook);
  for (int index = 0; index < HOOK_COUNT; index++)
    if (shared.hooks[index] == hook) return index;
  return -1;
}

// A thread stays as it is if the program has used more hooks than there are entries.
void adopt(State *L) {
  if (entry_of(L) >= 0) return;
  Word hook = FIELD(Word, L, hook), mask = hook ? FIELD(unsigned char, L, hookMask) : 0;
  Word own = hook | mask << 56;
  for (int index = own != 0; index < HOOK_COUNT; index++) {
    Word before = __sync_val_compare_and_swap(&shared.ownHooks[index], 0, own);
    if (before && before != own) continue;
    FIELD(Hook, L, hook) = shared.hooks[index];
    FIELD(unsigned char, L, hookMask) = mask | CALL_MASK | RETURN_MASK;
    return;
  }
}

const char *chunk_name(char *prototype) {
  char *string = FIELD(char *, prototype, source);
  if (!string) return "";
  int isApart = shared.layout.isLongTextApart && string[TYPE_OFFSET] != STRING_TYPE;
  return isApart ? FIELD(char *, string, text) : string + shared.layout.text;
}

// Lua has no list of threads or of functions, only one of all objects.
void survey(char *global, int adoptsThreads) {
  Word count = 0, deadBits = shared.layout.whiteBits & ~FIELD(unsigned char, global, currentWhite);
  if (adoptsThreads) adopt((State *)(global - shared.layout.mainThreadDistance));
  for (char *object = FIELD(char *, global, objects); object; object = *(char **)object) {
    Word type = object[TYPE_OFFSET];
    if (object[MARKS_OFFSET] & deadBits) continue;
    if (type == THREAD_TYPE && adoptsThreads) adopt((State *)object);
    if (type != shared.layout.prototypeType || count == MAX_PROTOTYPES || chunk_name(object)[0] != '@') continue;
    shared.prototypes[count][0] = object;
    shared.prototypes[count++][1] = FIELD(char *, object, source);
  }
  shared.prototypeCount = count;
}
