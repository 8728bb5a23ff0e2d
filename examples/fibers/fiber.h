// Fibers that take turns on one thread, and a lock for them.
#pragma once
#include <ucontext.h>

struct lock {
  const char *name;
  struct fiber *owner;
};

struct fiber {
  const char *name;
  void (*function)(void *);
  void *argument;
  struct lock *wanted; // what it waits for, if anything
  int is_done;
  struct fiber *next;
  ucontext_t context; // its registers, while another runs
  char stack[64 * 1024];
};

void fiber_spawn(const char *name, void (*function)(void *), void *argument);
void fiber_yield(void);
void fiber_lock(struct lock *lock);
void fiber_unlock(struct lock *lock);

// Runs the fibers until all have ended. It aborts if none can go on.
void fiber_run(void);
