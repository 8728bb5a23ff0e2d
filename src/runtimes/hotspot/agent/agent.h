/*
 * A JVMTI agent that stops Java code for a debugger outside the process. The debugger writes a plan into the mailbox,
 * and the agent reports by calling the marker, an empty function on which the debugger has a breakpoint.
 */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include "jvm.h"
#include "protocol.h"

#define EXPORT __attribute__((visibility("default")))

/* main.c */
extern Vm *vm;
extern Jvmti *jvmti;
/* Set while the agent itself runs Java code on this thread, whose events are then ignored. */
extern __thread bool is_busy;

/* list.c: a growing array of bytes. What does not fit into memory is left out. */
typedef struct {
  char *bytes;
  size_t size, capacity;
} List;
bool append(List *, const void *item, size_t size);
void clear(List *);
#define FOR_EACH(Type, item, list) \
  for (Type *item = (Type *)(list).bytes; (size_t)((char *)item - (list).bytes) < (list).size; item++)

/* plan.c. The lock guards all of the agent's state. No thread holds it in the marker, where it may stand for long. */
extern volatile Mailbox framewright_java_mailbox;
extern Plan plan;
void lock(void);
void unlock(void);
/* Makes the mailbox's plan true, if it is new. */
void follow_plan(Jni *);
/* Calls the marker. Without a reply, the agent drops its plan. */
enum Reply report(Jni *, enum ReportKind, uint32_t number, List items);
/* Reports a place where the user may stop, and then follows the plan that they leave. */
void report_stop(Jni *, enum ReportKind, uint32_t number, List items);
void start_watcher(void);

/* assignment.c: gives 0, or the JVM's error. */
int assign(Jni *, const Assignment *);

/* methods.c */
int line_at(Method, Location);
bool is_bridge(Method);
bool is_named(Method, const char *name);

/* breakpoints.c. All but the callbacks need the lock. */
/* Takes over the orders, and finds their places. Unlike arming, that needs no other thread of the JVM. */
void resolve_breakpoints(Jni *, List orders);
void arm_breakpoints(void);
List copy_bindings(void);
List breakpoints_at(Method, Location);
/* Says that this thread's stop here is reported already, so the JVM's event for a breakpoint is to be ignored. */
void pass_breakpoint(Method, Location);
void on_class_prepare(Jvmti *, Jni *, Object thread, Object type);
void on_breakpoint(Jvmti *, Jni *, Object thread, Method, Location);

/* steps.c */
/* Ends a step that the plan no longer has, and begins the plan's if that is for this thread. It needs the lock. */
void update_step(Jni *);
void on_single_step(Jvmti *, Jni *, Object thread, Method, Location);
void on_frame_pop(Jvmti *, Jni *, Object thread, Method, uint8_t by_exception);
void on_method_entry(Jvmti *, Jni *, Object thread, Method);

/* exceptions.c */
/* The method that a thread calls with the exception which ends it. */
extern Method uncaught_dispatcher;
void find_uncaught_dispatcher(Jni *);
void on_exception(Jvmti *, Jni *, Object thread, Method, Location, Object exception, Method catcher, Location);
void on_uncaught_dispatch(Jni *, Object thread);
