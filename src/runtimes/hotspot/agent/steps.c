/*
 * Steps one thread by lines. The JVM reports each bytecode while the step could end in the running method. In any other
 * method the agent waits for the frame to be popped, and for a method of the user's to be entered if that would end it.
 */
#include <limits.h>
#include <string.h>
#include "agent.h"

typedef struct {
  StepOrder order;
  Object thread;
  /* Where it began. `depth` is the number of frames. */
  int depth, line;
  /* The frame in which it began is gone, or was no Java code. */
  bool has_left;
  /* The depth of the frame that is being passed through, or 0. */
  int passed_depth;
} Step;

static Step step;
/* The plan keeps a step that has ended, until the debugger writes the next. */
static uint32_t last_begun;

static void listen(Object thread, bool to_bytecodes, bool to_entries, bool to_pops) {
  /* Pops come first and go last, so that the thread does not leave the interpreter between the others. */
  if (to_pops) JVMTI(SetEventNotificationMode, true, ON_FRAME_POP, thread);
  JVMTI(SetEventNotificationMode, to_bytecodes, ON_SINGLE_STEP, thread);
  JVMTI(SetEventNotificationMode, to_entries, ON_METHOD_ENTRY, thread);
  if (!to_pops) JVMTI(SetEventNotificationMode, false, ON_FRAME_POP, thread);
}

static void listen_to_bytecodes(void) {
  step.passed_depth = 0;
  listen(step.thread, true, false, true);
}

static int depth_of(Object thread) {
  int depth;
  return JVMTI(GetFrameCount, thread, &depth) ? 0 : depth;
}

static bool watch_innermost_frame(void) {
  int error = JVMTI(NotifyFramePop, step.thread, 0);
  return !error || error == ERROR_DUPLICATE;
}

/* Lets the innermost method run to its end. If the JVM will not tell of that, its bytecodes keep being reported. */
static void pass_through(int depth, bool to_entries) {
  if (!watch_innermost_frame()) return;
  step.passed_depth = depth;
  listen(step.thread, false, to_entries, true);
}

static void begin(Jni *jni, Object thread) {
  step = (Step){.order = plan.step, .thread = JNI(NewGlobalRef, thread), .depth = depth_of(thread)};
  last_begun = plan.step.id;
  step.has_left = step.order.kind == STEP_ENTER || step.order.kind == STEP_RETURN;
  Position here;
  if (!step.has_left && !JVMTI(GetFrameLocation, thread, 0, &here.method, &here.location)) {
    step.line = line_at(here.method, here.location);
    if (watch_innermost_frame() && step.order.kind == STEP_OUT) return listen(thread, false, false, true);
  }
  listen_to_bytecodes();
}

void update_step(Jni *jni) {
  uintptr_t stack = (uintptr_t)__builtin_frame_address(0);
  bool is_mine = plan.step.id != 0 && plan.step.stack_start <= stack && stack < plan.step.stack_end;
  Object thread = NULL;
  if (is_mine && plan.step.id != last_begun && JVMTI(GetCurrentThread, &thread)) thread = NULL;
  if (step.thread && (step.order.id == 0 || step.order.id != plan.step.id)) {
    /* Each change of these events stops all threads, so they stay on from one step to the next. */
    if (!thread || !JNI(IsSameObject, thread, step.thread)) listen(step.thread, false, false, false);
    JNI(DeleteGlobalRef, step.thread);
    step = (Step){0};
  }
  if (!thread) return;
  begin(jni, thread);
  JNI(DeleteLocalRef, thread);
}

static bool ask_if_users(Jni *jni, Object type) {
  char *signature, *file;
  if (JVMTI(GetSourceFileName, type, &file)) return false;
  List names = {0};
  if (!JVMTI(GetClassSignature, type, &signature, NULL)) {
    append(&names, signature, strlen(signature) + 1);
    append(&names, file, strlen(file) + 1);
    JVMTI(Deallocate, signature);
  }
  JVMTI(Deallocate, file);
  return report(jni, REPORT_CLASS, 0, names) == REPLY_USER_CODE;
}

/* Whether a step may end in a method. A class's tag keeps the debugger's answer for the length of a step. */
static bool is_steppable(Jni *jni, StepOrder order, Method method) {
  Object type, loader;
  int64_t tag;
  if (!order.ends_anywhere) {
    if (JVMTI(GetMethodDeclaringClass, method, &type) || JVMTI(GetClassLoader, type, &loader) || !loader) return false;
    if (JVMTI(GetTag, type, &tag) || tag / 2 != order.id) {
      tag = 2 * (int64_t)order.id + ask_if_users(jni, type);
      JVMTI(SetTag, type, tag);
    }
    if (tag % 2 == 0) return false;
  }
  return line_at(method, 0) != 0 && !is_bridge(method);
}

/* Takes the lock if the thread is being stepped. */
static bool lock_step(Jni *jni, Object thread) {
  if (is_busy) return false;
  follow_plan(jni);
  lock();
  if (step.order.id != 0 && JNI(IsSameObject, thread, step.thread)) return true;
  unlock();
  return false;
}

/* Asks `is_steppable` without the lock. It takes that again, unless the step has been dropped meanwhile. */
static bool ask_unlocked(Jni *jni, Method method, bool *can_end) {
  StepOrder order = step.order;
  unlock();
  *can_end = is_steppable(jni, order, method);
  lock();
  if (step.order.id == order.id) return true;
  unlock();
  return false;
}

/* The greatest depth at which the step may end. */
static int deepest_end(void) {
  switch (step.order.kind) {
    case STEP_OUT: return step.depth - 1;
    case STEP_RETURN: return step.depth;
    /* After a callback has returned to a library, the next line of the user's may be in its next call. */
    case STEP_OVER: return step.has_left ? INT_MAX : step.depth;
    default: return INT_MAX;
  }
}

void on_single_step(Jvmti *jvmti, Jni *jni, Object thread, Method method, Location location) {
  if (!lock_step(jni, thread)) return;
  int depth = depth_of(thread);
  if (depth < step.depth) step.has_left = true;
  bool is_at_home = !step.has_left && depth == step.depth;
  bool ends = depth <= deepest_end();
  if (ends && is_at_home) ends = line_at(method, location) != step.line;
  else if (ends && !ask_unlocked(jni, method, &ends)) return;
  if (!ends) {
    if (!is_at_home) pass_through(depth, deepest_end() == INT_MAX);
    return unlock();
  }
  uint32_t id = step.order.id;
  step.order.id = 0;
  List ids = breakpoints_at(method, location);
  unlock();
  report_stop(jni, REPORT_LINE, id, ids);
  lock();
  pass_breakpoint(method, location);
  unlock();
}

/* Requests of earlier steps cannot be taken back, so this may be about any frame. */
void on_frame_pop(Jvmti *jvmti, Jni *jni, Object thread, Method method, uint8_t by_exception) {
  if (!lock_step(jni, thread)) return;
  int depth = depth_of(thread);
  if (depth <= step.depth) step.has_left = true;
  if (depth <= step.depth || depth <= step.passed_depth) listen_to_bytecodes();
  unlock();
}

void on_method_entry(Jvmti *jvmti, Jni *jni, Object thread, Method method) {
  bool can_end;
  if (!lock_step(jni, thread) || !ask_unlocked(jni, method, &can_end)) return;
  if (can_end) listen_to_bytecodes();
  unlock();
}
