/* The parts of JNI and JVMTI that the agent uses, so that it builds without a JDK. The specifications fix all numbers. */
#pragma once
#include <stdint.h>

typedef struct OpaqueObject *Object;
typedef struct OpaqueMethod *Method;
/* The index of a bytecode in its method. */
typedef int64_t Location;

typedef const union VmFunctions *Vm;
typedef const union JniFunctions *Jni;
typedef const union JvmtiFunctions *Jvmti;

enum { JNI_VERSION = 0x10008, JVMTI_VERSION = 0x30010200 };
enum { ERROR_OPAQUE_FRAME = 32, ERROR_DUPLICATE = 40, ERROR_OUT_OF_MEMORY = 110 };
enum { CLASS_IS_PREPARED = 2 };

enum Capability {
  CAN_TAG_OBJECTS = 0,
  CAN_GET_BYTECODES = 3,
  CAN_GET_SOURCE_FILE_NAME = 11,
  CAN_GET_LINE_NUMBERS = 12,
  CAN_ACCESS_LOCAL_VARIABLES = 14,
  CAN_SINGLE_STEP = 16,
  CAN_SEE_EXCEPTIONS = 17,
  CAN_SEE_FRAME_POPS = 18,
  CAN_BREAK = 19,
  CAN_SEE_METHOD_ENTRIES = 24,
  CAN_SUPPORT_VIRTUAL_THREADS = 44,
};

/* An event's callback is at its distance from the first. */
enum JvmEvent {
  ON_VM_INIT = 50,
  ON_CLASS_PREPARE = 56,
  ON_EXCEPTION = 58,
  ON_SINGLE_STEP = 60,
  ON_FRAME_POP = 61,
  ON_BREAKPOINT = 62,
  ON_METHOD_ENTRY = 65,
};

typedef struct {
  uint64_t bits[2];
} Capabilities;

typedef struct {
  Location start;
  int32_t line;
} LineEntry;

typedef struct {
  Method method;
  Location location;
} Position;

typedef struct {
  const char *text;
  void *extra;
} VmOption;

typedef struct {
  int32_t version;
  int32_t count;
  VmOption *options;
  uint8_t ignores_unknown;
} VmArguments;

typedef struct {
  int32_t version;
  const char *name;
  Object group;
} AttachArguments;

/* A member of a table of functions, by its index from 0. */
#define AT(index, ...)           \
  struct {                       \
    void *before_##index[index]; \
    __VA_ARGS__;                 \
  }

union VmFunctions {
  AT(5, int (*DetachCurrentThread)(Vm *));
  AT(6, int (*GetEnv)(Vm *, void *env, int version));
  AT(7, int (*AttachCurrentThreadAsDaemon)(Vm *, Jni **, AttachArguments *));
};

union JniFunctions {
  AT(6, Object (*FindClass)(Jni *, const char *));
  AT(17, void (*ExceptionClear)(Jni *));
  AT(19, int (*PushLocalFrame)(Jni *, int capacity));
  AT(20, Object (*PopLocalFrame)(Jni *, Object));
  AT(21, Object (*NewGlobalRef)(Jni *, Object));
  AT(22, void (*DeleteGlobalRef)(Jni *, Object));
  AT(23, void (*DeleteLocalRef)(Jni *, Object));
  AT(24, uint8_t (*IsSameObject)(Jni *, Object, Object));
  AT(28, Object (*NewObject)(Jni *, Object type, Method, ...));
  AT(31, Object (*GetObjectClass)(Jni *, Object));
  AT(33, Method (*GetMethodID)(Jni *, Object type, const char *name, const char *signature));
  AT(34, Object (*CallObjectMethod)(Jni *, Object, Method, ...));
  AT(61, void (*CallVoidMethod)(Jni *, Object, Method, ...));
  AT(163, Object (*NewString)(Jni *, const uint16_t *, int length));
  AT(164, int (*GetStringLength)(Jni *, Object));
  AT(220, void (*GetStringRegion)(Jni *, Object, int start, int length, uint16_t *));
  AT(228, uint8_t (*ExceptionCheck)(Jni *));
};

/* Each returns 0 or the number of an error. The specification counts these from 1. */
union JvmtiFunctions {
  AT(1, int (*SetEventNotificationMode)(Jvmti *, int is_on, int event, Object thread, ...));
  AT(15, int (*GetFrameCount)(Jvmti *, Object thread, int *));
  AT(17, int (*GetCurrentThread)(Jvmti *, Object *));
  AT(18, int (*GetFrameLocation)(Jvmti *, Object thread, int depth, Method *, Location *));
  AT(19, int (*NotifyFramePop)(Jvmti *, Object thread, int depth));
  AT(20, int (*GetLocalObject)(Jvmti *, Object thread, int depth, int slot, Object *));
  AT(25, int (*SetLocalObject)(Jvmti *, Object thread, int depth, int slot, Object));
  AT(37, int (*SetBreakpoint)(Jvmti *, Method, Location));
  AT(38, int (*ClearBreakpoint)(Jvmti *, Method, Location));
  AT(46, int (*Deallocate)(Jvmti *, void *));
  AT(47, int (*GetClassSignature)(Jvmti *, Object type, char **signature, char **generic));
  AT(48, int (*GetClassStatus)(Jvmti *, Object type, int *));
  AT(49, int (*GetSourceFileName)(Jvmti *, Object type, char **));
  AT(51, int (*GetClassMethods)(Jvmti *, Object type, int *count, Method **));
  AT(56, int (*GetClassLoader)(Jvmti *, Object type, Object *));
  AT(63, int (*GetMethodName)(Jvmti *, Method, char **name, char **signature, char **generic));
  AT(64, int (*GetMethodDeclaringClass)(Jvmti *, Method, Object *));
  AT(65, int (*GetMethodModifiers)(Jvmti *, Method, int *));
  AT(69, int (*GetLineNumberTable)(Jvmti *, Method, int *count, LineEntry **));
  AT(74, int (*GetBytecodes)(Jvmti *, Method, int *count, uint8_t **));
  AT(77, int (*GetLoadedClasses)(Jvmti *, int *count, Object **));
  AT(103, int (*GetStackTrace)(Jvmti *, Object thread, int start, int limit, Position *, int *count));
  AT(105, int (*GetTag)(Jvmti *, Object, int64_t *));
  AT(106, int (*SetTag)(Jvmti *, Object, int64_t));
  AT(121, int (*SetEventCallbacks)(Jvmti *, void *callbacks, int size));
  AT(126, int (*DisposeEnvironment)(Jvmti *));
  AT(139, int (*GetPotentialCapabilities)(Jvmti *, Capabilities *));
  AT(141, int (*AddCapabilities)(Jvmti *, const Capabilities *));
};

#define JNI(function, ...) (*jni)->function(jni, ##__VA_ARGS__)
#define JVMTI(function, ...) (*jvmti)->function(jvmti, ##__VA_ARGS__)
