/* How the agent gets into a JVM, and what the debugger calls. */
#include <stdlib.h>
#include <string.h>
#include "agent.h"

Vm *vm;
Jvmti *jvmti;
__thread bool is_busy;

/* Only one agent can have breakpoints, and the JDK's own ends the JVM if it is not the one. */
static bool asks_for_jdwp(const char *options) {
  return options && (strstr(options, "-agentlib:jdwp") || strstr(options, "-Xrunjdwp"));
}

/* Gives the arguments of JNI_CreateJavaVM with one more option, or NULL. The program's own are not changed. */
EXPORT VmArguments *framewright_java_add_option(const VmArguments *given, const char *option) {
  static VmArguments arguments;
  framewright_java_mailbox.version = PROTOCOL_VERSION;
  bool has_jdwp = asks_for_jdwp(getenv("_JAVA_OPTIONS")) || asks_for_jdwp(getenv("JAVA_TOOL_OPTIONS"));
  for (int i = 0; i < given->count; i++) has_jdwp |= asks_for_jdwp(given->options[i].text);
  List options = {0};
  VmOption ours = {strdup(option), NULL};
  if (has_jdwp || !ours.text || !append(&options, given->options, given->count * sizeof ours) ||
      !append(&options, &ours, sizeof ours)) {
    framewright_java_mailbox.status = STATUS_REFUSED;
    return NULL;
  }
  arguments = *given;
  arguments.options = (VmOption *)options.bytes;
  arguments.count++;
  return &arguments;
}

/* For a thread that is in native code. */
EXPORT void framewright_java_follow_plan(void) {
  Jni *jni;
  if (framewright_java_mailbox.status == STATUS_LIVE && !(*vm)->GetEnv(vm, &jni, JNI_VERSION)) follow_plan(jni);
}

static void on_vm_init(Jvmti *jvmti, Jni *jni, Object thread) {
  find_uncaught_dispatcher(jni);
  JVMTI(SetEventNotificationMode, true, ON_CLASS_PREPARE, NULL);
  JVMTI(SetEventNotificationMode, true, ON_BREAKPOINT, NULL);
  framewright_java_mailbox.status = STATUS_LIVE;
  start_watcher();
  follow_plan(jni);
}

static bool add_capabilities(void) {
  static const enum Capability needed[] = {
      CAN_TAG_OBJECTS, CAN_GET_BYTECODES,  CAN_GET_SOURCE_FILE_NAME, CAN_GET_LINE_NUMBERS, CAN_ACCESS_LOCAL_VARIABLES,
      CAN_SINGLE_STEP, CAN_SEE_EXCEPTIONS, CAN_SEE_FRAME_POPS,       CAN_BREAK,            CAN_SEE_METHOD_ENTRIES,
  };
  Capabilities offered, wanted = {0};
  if (JVMTI(GetPotentialCapabilities, &offered)) return false;
  wanted.bits[0] = offered.bits[0] & 1ull << CAN_SUPPORT_VIRTUAL_THREADS;
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++) wanted.bits[0] |= 1ull << needed[i];
  return !JVMTI(AddCapabilities, &wanted);
}

/* It always succeeds, since a failure would end the JVM. */
EXPORT int Agent_OnLoad(Vm *loading, char *options, void *reserved) {
  static void *callbacks[] = {
      [ON_VM_INIT - ON_VM_INIT] = on_vm_init,
      [ON_CLASS_PREPARE - ON_VM_INIT] = on_class_prepare,
      [ON_EXCEPTION - ON_VM_INIT] = on_exception,
      [ON_SINGLE_STEP - ON_VM_INIT] = on_single_step,
      [ON_FRAME_POP - ON_VM_INIT] = on_frame_pop,
      [ON_BREAKPOINT - ON_VM_INIT] = on_breakpoint,
      [ON_METHOD_ENTRY - ON_VM_INIT] = on_method_entry,
  };
  /* A program that starts a child with its own options names the agent a second time. */
  if (vm) return 0;
  vm = loading;
  framewright_java_mailbox.version = PROTOCOL_VERSION;
  if (!(*vm)->GetEnv(vm, &jvmti, JVMTI_VERSION) && add_capabilities() &&
      !JVMTI(SetEventCallbacks, callbacks, sizeof callbacks) &&
      !JVMTI(SetEventNotificationMode, true, ON_VM_INIT, NULL))
    return 0;
  if (jvmti) JVMTI(DisposeEnvironment);
  framewright_java_mailbox.status = STATUS_REFUSED;
  report(NULL, REPORT_REFUSAL, 0, (List){0});
  return 0;
}
