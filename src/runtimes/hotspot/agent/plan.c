/* Takes plans from the mailbox, reports to the debugger, and notices when that has gone. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#include "agent.h"

EXPORT volatile Mailbox framewright_java_mailbox;
#define mailbox framewright_java_mailbox

Plan plan;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
/* The generation that `plan` is a copy of, and the revision that the JVM has been given. */
static uint32_t taken_generation, armed_revision;

void lock(void) { pthread_mutex_lock(&mutex); }
void unlock(void) { pthread_mutex_unlock(&mutex); }

/* The nop is what a later debugger skips, if one that died has left its breakpoint here. */
EXPORT __attribute__((noinline)) void framewright_java_marker(Report *report) {
  __asm__ volatile("nop" : : "r"(report) : "memory");
}

/* A debugger that is killed leaves its breakpoint in the marker, which would then end the program. */
static bool has_lost_debugger(void) {
  /* From inside a container, a debugger outside cannot be seen. */
  if (mailbox.plan.pid != 0 && mailbox.plan.pid != getpid()) return false;
  char status[512];
  int file = open("/proc/thread-self/status", O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  ssize_t size = read(file, status, sizeof status - 1);
  close(file);
  status[size < 0 ? 0 : size] = '\0';
  return strstr(status, "\nTracerPid:\t0\n");
}

/* Copies a new plan. The debugger can write another between any two instructions, and then it starts again. */
static void take_plan(Jni *jni) {
  for (uint32_t generation; (generation = mailbox.generation) != taken_generation && generation % 2 == 0;) {
    Plan next = mailbox.plan;
    List orders = {0};
    bool is_revised = next.revision != plan.revision;
    if (is_revised && next.breakpoint_bytes <= MAX_BREAKPOINT_BYTES)
      append(&orders, (const char *)mailbox.breakpoints, next.breakpoint_bytes);
    if (generation == mailbox.generation) {
      taken_generation = generation;
      plan = next;
      if (is_revised) {
        resolve_breakpoints(jni, orders);
        continue;
      }
    }
    clear(&orders);
  }
}

/* Gives the JVM the plan, and says whether its breakpoints were new. */
static bool arm(Jni *jni) {
  update_step(jni);
  if (armed_revision == plan.revision) return false;
  armed_revision = plan.revision;
  arm_breakpoints();
  JVMTI(SetEventNotificationMode, plan.stops_at_uncaught, ON_EXCEPTION, NULL);
  return true;
}

/* Takes all that the debugger asked for out of the JVM, unless a newer plan has come meanwhile. */
static void drop_plan(Jni *jni, uint32_t generation) {
  lock();
  if (generation == mailbox.generation) {
    taken_generation = generation;
    plan = (Plan){0};
    resolve_breakpoints(jni, (List){0});
    arm(jni);
  }
  unlock();
}

enum Reply report(Jni *jni, enum ReportKind kind, uint32_t number, List items) {
  uint32_t generation = mailbox.generation;
  Report message = {kind, REPLY_NONE, number, items.size, items.bytes};
  if (!has_lost_debugger()) framewright_java_marker(&message);
  clear(&items);
  if (message.reply == REPLY_NONE && jni) drop_plan(jni, generation);
  return message.reply;
}

void follow_plan(Jni *jni) {
  int program_errno = errno;
  lock();
  take_plan(jni);
  bool is_revised = arm(jni);
  uint32_t revision = plan.revision;
  List bindings = is_revised ? copy_bindings() : (List){0};
  unlock();
  if (is_revised) report(jni, REPORT_BINDINGS, revision, bindings);
  errno = program_errno;
}

void report_stop(Jni *jni, enum ReportKind kind, uint32_t number, List items) {
  enum Reply reply = report(jni, kind, number, items);
  while (reply == REPLY_STAY || reply == REPLY_ASSIGN) {
    if (reply == REPLY_ASSIGN) mailbox.assignment.error = assign(jni, (const Assignment *)&mailbox.assignment);
    lock();
    take_plan(jni);
    uint32_t revision = plan.revision;
    List bindings = copy_bindings();
    unlock();
    reply = report(jni, REPORT_WAITING, revision, bindings);
  }
  follow_plan(jni);
}

/*
 * Follows the plans that come while no thread is at a place where it could. A wait that the debugger has interrupted
 * compares the alarm again, so writing that is enough. Java sees this thread only while it works.
 */
static void *watch(void *unused) {
  prctl(PR_SET_NAME, "framewright");
  is_busy = true;
  for (uint32_t alarm = 0;;) {
    struct timespec patience = {.tv_sec = 1};
    syscall(SYS_futex, &mailbox.alarm, FUTEX_WAIT_PRIVATE, alarm, &patience);
    uint32_t generation = mailbox.generation, rung = mailbox.alarm;
    bool is_orphaned = (plan.revision != 0 || plan.step.id != 0) && has_lost_debugger();
    if (rung == alarm && !is_orphaned) continue;
    alarm = rung;
    Jni *jni;
    if ((*vm)->AttachCurrentThreadAsDaemon(vm, &jni, &(AttachArguments){JNI_VERSION, "framewright", NULL})) continue;
    if (is_orphaned) drop_plan(jni, generation);
    else follow_plan(jni);
    (*vm)->DetachCurrentThread(vm);
  }
  return NULL;
}

void start_watcher(void) {
  pthread_t thread;
  if (!pthread_create(&thread, NULL, watch, NULL)) pthread_detach(thread);
}
