// Tells whether a debugger is there. It makes its own system calls, which leave `errno` alone.
#include "agent.h"

#if defined __x86_64__
enum { OPENAT = 257, READ = 0, CLOSE = 3 };

static long system_call(long number, long a, long b, long c) {
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory");
  return number;
}
#elif defined __aarch64__
enum { OPENAT = 56, READ = 63, CLOSE = 57 };

static long system_call(long number, long a, long b, long c) {
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
  return x0;
}
#endif

enum { HERE = -100, CLOSE_ON_EXEC = 0x80000 };

int seems_traced(void) {
  static const char untraced[] = "\nTracerPid:\t0\n";
  char status[512];
  long file = system_call(OPENAT, HERE, (long)"/proc/thread-self/status", CLOSE_ON_EXEC);
  if (file < 0) return 1;
  long size = system_call(READ, file, (long)status, sizeof status);
  system_call(CLOSE, file, 0, 0);
  for (long at = 0, matched = 0; at < size; at++) {
    matched = status[at] == untraced[matched] ? matched + 1 : status[at] == '\n';
    if (!untraced[matched]) return 0;
  }
  return 1;
}
