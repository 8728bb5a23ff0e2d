#include <stdio.h>
#include <stdlib.h>

#include "toy.h"

long toy_print(long value) {
  printf("%ld\n", value);
  return value;
}

int main(int argc, char **argv) {
  if (argc != 3) {
    fprintf(stderr, "usage: %s SCRIPT NUMBER\n", argv[0]);
    return 2;
  }
  // This lives in rbx, which Toy code uses too: only the unwinder can show it.
  register long input = atol(argv[2]);

  toy_compile(argv[1]);
  struct toy_function *start = toy_find("start");
  if (!start) {
    fprintf(stderr, "%s has no function named start\n", argv[1]);
    return 1;
  }
  long (*run)(long) = (long (*)(long))start->start;
  long result = run(input);
  printf("start(%ld) returned %ld\n", input, result);
  return 0;
}
