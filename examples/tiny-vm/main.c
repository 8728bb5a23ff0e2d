// The command, and the functions that scripts get from C.
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "tiny.h"

void fail(const char *format, ...) {
  va_list values;
  va_start(values, format);
  vfprintf(stderr, format, values);
  fputc('\n', stderr);
  print_trace();
  exit(1);
}

static Value native_print(Value *arguments) {
  printf("%" PRId64 "\n", arguments[0]);
  return 0;
}

static Value native_trace(Value *arguments) {
  (void)arguments;
  print_trace();
  return 0;
}

// The bug to find: nothing checks the divisor.
static Value native_divide(Value *arguments) {
  Value dividend = arguments[0], divisor = arguments[1];
  return dividend / divisor;
}

// each(count, function) calls back into the script, with 0, 1, 2 and so on.
static Value native_each(Value *arguments) {
  Value count = arguments[0], number = arguments[1];
  if (number < 0 || number >= function_count || functions[number].native || functions[number].arity != 1)
    fail("each() needs a function of the script's, with one parameter");
  for (Value index = 0; index < count; index++) run(&functions[number], &index);
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 2) fail("Usage: tiny SCRIPT");
  functions[function_count++] = (Function){.name = "print", .arity = 1, .native = native_print};
  functions[function_count++] = (Function){.name = "trace", .arity = 0, .native = native_trace};
  functions[function_count++] = (Function){.name = "divide", .arity = 2, .native = native_divide};
  functions[function_count++] = (Function){.name = "each", .arity = 2, .native = native_each};
  compile_file(argv[1]);
  int start = find_function("main");
  if (start < 0 || functions[start].arity != 0) fail("%s has no main()", argv[1]);
  run(&functions[start], NULL);
  return 0;
}
