/* Changes a variable that holds a reference. Unlike a number, that cannot be written behind the collector's back. */
#include "agent.h"

int assign(Jni *jni, const Assignment *order) {
  Object thread, value = NULL;
  Position frame;
  int error = JVMTI(GetCurrentThread, &thread);
  if (!error) error = JVMTI(GetFrameLocation, thread, order->depth, &frame.method, &frame.location);
  if (error) return error;
  if (frame.location != order->location) return ERROR_OPAQUE_FRAME;
  if (order->length >= 0 && !(value = JNI(NewString, order->text, order->length))) {
    JNI(ExceptionClear);
    return ERROR_OUT_OF_MEMORY;
  }
  return JVMTI(SetLocalObject, thread, order->depth, order->slot, value);
}
