// A just-in-time compiler for Toy, for x86-64.
#pragma once
#include <stdint.h>

enum { MAX_NAME = 32, MAX_VARIABLES = 8, MAX_LINES = 64, MAX_FUNCTIONS = 64 };

// The code from `address` up to the next entry came from this line of the script.
struct toy_line {
  uint8_t *address;
  int number;
};

// What the compiler remembers of a function. The hooks in debug/ read it too.
struct toy_function {
  char name[MAX_NAME];
  uint8_t *start, *end;
  int parameter_count;
  int variable_count;  // the parameters come first
  char variables[MAX_VARIABLES][MAX_NAME];
  int line_count;
  struct toy_line lines[MAX_LINES];
};

extern struct toy_function toy_functions[MAX_FUNCTIONS];
extern int toy_function_count;
extern const char *toy_script_path;

// Compiles every function of a script. A mistake in it ends the program.
void toy_compile(const char *path);
struct toy_function *toy_find(const char *name);
void toy_announce(const struct toy_function *function);

// Toy's print().
long toy_print(long value);
