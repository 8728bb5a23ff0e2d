#include "fiber.h"

#include <stdio.h>
#include <stdlib.h>

static struct fiber *fibers;  // oldest first
static struct fiber *running; // NULL while the scheduler runs
static ucontext_t scheduler;

static void fiber_main(void) {
  running->function(running->argument);
  running->is_done = 1;
}

void fiber_spawn(const char *name, void (*function)(void *), void *argument) {
  static struct fiber **end = &fibers;
  struct fiber *fiber = calloc(1, sizeof *fiber);
  if (!fiber) abort();
  fiber->name = name;
  fiber->function = function;
  fiber->argument = argument;
  getcontext(&fiber->context);
  fiber->context.uc_stack.ss_sp = fiber->stack;
  fiber->context.uc_stack.ss_size = sizeof fiber->stack;
  fiber->context.uc_link = &scheduler;
  makecontext(&fiber->context, fiber_main, 0);
  *end = fiber;
  end = &fiber->next;
}

void fiber_yield(void) {
  swapcontext(&running->context, &scheduler);
}

void fiber_lock(struct lock *lock) {
  running->wanted = lock;
  while (lock->owner) fiber_yield();
  running->wanted = NULL;
  lock->owner = running;
}

void fiber_unlock(struct lock *lock) {
  lock->owner = NULL;
}

void fiber_run(void) {
  for (;;) {
    int alive = 0, resumed = 0;
    for (struct fiber *fiber = fibers; fiber; fiber = fiber->next) {
      if (fiber->is_done) continue;
      alive++;
      if (fiber->wanted && fiber->wanted->owner) continue;
      resumed++;
      running = fiber;
      swapcontext(&scheduler, &fiber->context);
      running = NULL;
    }
    if (alive == 0) return;
    if (resumed == 0) {
      fprintf(stderr, "All %d fibers are waiting.\n", alive);
      abort();
    }
  }
}
