// Two transfers lock the same accounts in opposite order, and so neither ends.
#include <stdio.h>

#include "fiber.h"

struct account {
  struct lock lock;
  int balance;
};

struct order {
  struct account *from, *to;
  int amount;
};

static struct account checking = {{"checking", NULL}, 100};
static struct account savings = {{"savings", NULL}, 500};

static void transfer(struct account *from, struct account *to, int amount) {
  int fee = amount / 10;
  fiber_lock(&from->lock);
  fiber_yield(); // as if to ask another bank
  fiber_lock(&to->lock);
  from->balance -= amount + fee;
  to->balance += amount;
  fiber_unlock(&to->lock);
  fiber_unlock(&from->lock);
}

static void carry_out(void *argument) {
  struct order *order = argument;
  transfer(order->from, order->to, order->amount);
  printf("Moved %d.\n", order->amount);
}

static void audit(void *argument) {
  struct account *account = argument;
  fiber_lock(&account->lock);
  printf("%s holds %d.\n", account->lock.name, account->balance);
  fiber_unlock(&account->lock);
}

int main(void) {
  struct order save = {&checking, &savings, 30};
  struct order spend = {&savings, &checking, 250};
  fiber_spawn("save", carry_out, &save);
  fiber_spawn("spend", carry_out, &spend);
  fiber_spawn("audit", audit, &savings);
  fiber_run();
  return 0;
}
