// Tells debuggers of each compiled function, through GDB's JIT interface but in a format of Toy's own:
//
//   toy NAME START END      addresses are in hex
//   PATH OF THE SCRIPT
//   ADDRESS LINE            one of these for each statement
#include <stdio.h>
#include <stdlib.h>

#include "toy.h"

// A debugger looks for these two names, and knows these layouts.
struct jit_code_entry {
  struct jit_code_entry *next, *previous;
  char *symfile;
  uint64_t symfile_size;
};

struct {
  uint32_t version, action;
  struct jit_code_entry *relevant, *first;
} __jit_debug_descriptor = {.version = 1};

enum { JIT_REGISTER = 1 };

__attribute__((noinline)) void __jit_debug_register_code(void) { __asm__ volatile("" ::: "memory"); }

void toy_announce(const struct toy_function *function) {
  struct jit_code_entry *entry = calloc(1, sizeof *entry);
  size_t size;
  FILE *text = open_memstream(&entry->symfile, &size);
  fprintf(text, "toy %s %p %p\n%s", function->name, (void *)function->start, (void *)function->end, toy_script_path);
  for (int i = 0; i < function->line_count; i++)
    fprintf(text, "\n%p %d", (void *)function->lines[i].address, function->lines[i].number);
  fclose(text);
  entry->symfile_size = size;

  entry->next = __jit_debug_descriptor.first;
  if (entry->next) entry->next->previous = entry;
  __jit_debug_descriptor.first = __jit_debug_descriptor.relevant = entry;
  __jit_debug_descriptor.action = JIT_REGISTER;
  __jit_debug_register_code();
}
