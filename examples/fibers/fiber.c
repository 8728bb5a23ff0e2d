#include "fiber.h"

#include <stdio.h>
#include <stdlib.h>

static struct fiber *all_fibers; // oldest first
static struct fiber *this_fiber; // NULL while the scheduler runs
static ucontext_t main_context;

static void fiber_main(void) {
  this_fiber->function(this_fiber->argument);
  this_fiber->is_done = 1;
}

void fiber_spawn(const char *name, void (*function)(void *), void *argument) {
  static struct fiber **end = &all_fibers;
  struct fiber *fiber = calloc(1, sizeof *fiber);
  if (!fiber) abort();
  fiber->name = name;
  fiber->function = function;
  fiber->argument = argument;
  getcontext(&fiber->context);
  fiber->context.uc_stack.ss_sp = fiber->stack;
  fiber->context.uc_stack.ss_size = sizeof fiber->stack;
  fiber->context.uc_link = &main_context;
  makecontext(&fiber->context, fiber_main, 0);
  *end = fiber;
  end = &fiber->next;
}

void fiber_yield(void) {
  swapcontext(&this_fiber->context, &main_context);
}

void fiber_lock(struct lock *lock) {
  this_fiber->wanted = lock;
  while (lock->owner) fiber_yield();
  this_fiber->wanted = NULL;
  lock->owner = this_fiber;
}

void fiber_unlock(struct lock *lock) {
  lock->owner = NULL;
}

void fiber_run(void) {
  for (;;) {
    int alive = 0, resumed = 0;
    for (struct fiber *fiber = all_fibers; fiber; fiber = fiber->next) {
      if (fiber->is_done) continue;
      alive++;
      if (fiber->wanted && fiber->wanted->owner) continue;
      resumed++;
      this_fiber = fiber;
      swapcontext(&main_context, &fiber->context);
      this_fiber = NULL;
    }
    if (alive == 0) return;
    if (resumed == 0) {
      fprintf(stderr, "All %d fibers are waiting.\n", alive);
      abort();
    }
  }
}
