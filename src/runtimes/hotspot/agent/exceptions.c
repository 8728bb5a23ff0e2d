/*
 * Reports an exception that nothing catches. That is done at the throw if the JVM can tell there, since the frames are
 * still whole, and otherwise when the thread hands it to its handler of uncaught exceptions.
 */
#include <stdlib.h>
#include <string.h>
#include "agent.h"

enum { MAX_TEXT = 1 << 16, FRAMES_AT_ONCE = 256, IN_NATIVE_METHOD = -1 };

Method uncaught_dispatcher;
/* The tag of an exception that has been reported. */
static const int64_t REPORTED = -1;

/* Clears the exception that a call of the agent's has thrown, and says whether there was one. */
static bool has_failed(Jni *jni) {
  if (!JNI(ExceptionCheck)) return false;
  JNI(ExceptionClear);
  return true;
}

static Method find_method(Jni *jni, Object type, const char *name, const char *signature) {
  Method method = type ? JNI(GetMethodID, type, name, signature) : NULL;
  return has_failed(jni) ? NULL : method;
}

void find_uncaught_dispatcher(Jni *jni) {
  Object type = JNI(FindClass, "java/lang/Thread");
  uncaught_dispatcher = find_method(jni, type, "dispatchUncaughtException", "(Ljava/lang/Throwable;)V");
}

static Object call_for_text(Jni *jni, Object object, const char *name) {
  Method method = find_method(jni, JNI(GetObjectClass, object), name, "()Ljava/lang/String;");
  Object text = method ? JNI(CallObjectMethod, object, method) : NULL;
  return has_failed(jni) ? NULL : text;
}

static Object construct(Jni *jni, const char *name, const char *signature, Object argument) {
  Object type = JNI(FindClass, name);
  Method constructor = has_failed(jni) ? NULL : find_method(jni, type, "<init>", signature);
  Object object = constructor ? JNI(NewObject, type, constructor, argument) : NULL;
  return has_failed(jni) ? NULL : object;
}

static Object trace_of(Jni *jni, Object exception) {
  Object text = construct(jni, "java/io/StringWriter", "()V", NULL);
  Object writer = text ? construct(jni, "java/io/PrintWriter", "(Ljava/io/Writer;)V", text) : NULL;
  Method print = find_method(jni, JNI(GetObjectClass, exception), "printStackTrace", "(Ljava/io/PrintWriter;)V");
  if (!writer || !print) return NULL;
  JNI(CallVoidMethod, exception, print, writer);
  return has_failed(jni) ? NULL : call_for_text(jni, text, "toString");
}

static void append_text(Jni *jni, List *list, Object text) {
  int length = text ? JNI(GetStringLength, text) : 0;
  if (length > MAX_TEXT) length = MAX_TEXT;
  uint16_t *units = calloc(length + 1, sizeof *units);
  if (!units) return;
  if (length > 0) JNI(GetStringRegion, text, 0, length, units);
  for (int i = 0; i < length; i++) {
    if (units[i] == 0) units[i] = ' ';
  }
  append(list, units, (length + 1) * sizeof *units);
  free(units);
}

/* With `must_describe`, an exception is left for later if no Java code can run here, as at the end of the stack. */
static void report_once(Jni *jni, Object exception, bool must_describe) {
  int64_t tag;
  if (!plan.stops_at_uncaught || JVMTI(GetTag, exception, &tag) || tag == REPORTED) return;
  if (JNI(PushLocalFrame, 32)) return JNI(ExceptionClear);
  is_busy = true;
  Object name = call_for_text(jni, JNI(GetObjectClass, exception), "getName");
  List texts = {0};
  if (name || !must_describe) {
    append_text(jni, &texts, name);
    append_text(jni, &texts, call_for_text(jni, exception, "getMessage"));
    append_text(jni, &texts, trace_of(jni, exception));
  }
  is_busy = false;
  JNI(PopLocalFrame, NULL);
  if (texts.size == 0) return;
  JVMTI(SetTag, exception, REPORTED);
  report_stop(jni, REPORT_EXCEPTION, 0, texts);
}

/* Native code may clear an exception, and the JVM replaces those of loading a class. Java's handlers tell of neither. */
static bool may_be_caught_natively(Object thread) {
  Position frames[FRAMES_AT_ONCE];
  int count = FRAMES_AT_ONCE;
  for (int start = 0; count == FRAMES_AT_ONCE; start += count) {
    if (JVMTI(GetStackTrace, thread, start, FRAMES_AT_ONCE, frames, &count)) return false;
    for (int i = 0; i < count; i++) {
      /* A native method that is innermost has returned already. */
      if (frames[i].location == IN_NATIVE_METHOD && start + i > 0) return true;
      if (is_named(frames[i].method, "loadClass") || is_named(frames[i].method, "<clinit>")) return true;
    }
  }
  return false;
}

/* A virtual thread catches all exceptions at its root, only to dispatch them. */
static bool is_virtual_threads_root(Method method) {
  Object type;
  char *signature;
  if (!is_named(method, "run") || JVMTI(GetMethodDeclaringClass, method, &type)) return false;
  if (JVMTI(GetClassSignature, type, &signature, NULL)) return false;
  bool is_root = strcmp(signature, "Ljava/lang/VirtualThread;") == 0;
  JVMTI(Deallocate, signature);
  return is_root;
}

void on_exception(Jvmti *jvmti, Jni *jni, Object thread, Method method, Location location, Object exception,
                  Method catcher, Location catch_location) {
  if (is_busy || (catcher && !is_virtual_threads_root(catcher)) || may_be_caught_natively(thread)) return;
  follow_plan(jni);
  report_once(jni, exception, true);
}

void on_uncaught_dispatch(Jni *jni, Object thread) {
  Object exception;
  if (!JVMTI(GetLocalObject, thread, 0, 1, &exception) && exception) report_once(jni, exception, false);
}
