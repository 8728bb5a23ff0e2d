/* What the agent and the debugger exchange. ../debugger/protocol.ts has the same layouts. */
#pragma once
#include <stdint.h>

enum { PROTOCOL_VERSION = 1, MAX_BREAKPOINT_BYTES = 1 << 20, MAX_ASSIGNED_TEXT = 4096 };

enum StepKind { STEP_OVER, STEP_INTO, STEP_OUT, STEP_ENTER, STEP_RETURN };

typedef struct {
  /* 0 for no step. */
  uint32_t id;
  uint32_t kind;
  /* The thread is the one whose stack lies here. */
  uint64_t stack_start, stack_end;
  /* Whether it may end in code that is not the user's. */
  uint32_t ends_anywhere;
} StepOrder;

/* Each is followed by two strings with a NUL, the package as in `java/util/` and the file's bare name, then padding. */
typedef struct {
  uint32_t size;
  int32_t id;
  /* It binds at the first of these lines that has code. */
  int32_t first_line, last_line;
  char names[];
} BreakpointOrder;

typedef struct {
  /* The process's id, as the debugger knows it. */
  int32_t pid;
  uint32_t stops_at_uncaught;
  /* Changes with the breakpoints, and with `stops_at_uncaught`. */
  uint32_t revision;
  uint32_t breakpoint_bytes;
  StepOrder step;
} Plan;

/* Stores null or a new string in a local variable of the thread that is in the marker. */
typedef struct {
  /* The agent sets it to 0, or to the JVM's error. */
  int32_t error;
  /* The frame, and the bytecode at which that must stand. */
  int32_t depth, location;
  int32_t slot;
  /* -1 for null. */
  int32_t length;
  uint16_t text[MAX_ASSIGNED_TEXT];
} Assignment;

enum Status { STATUS_STARTING, STATUS_LIVE, STATUS_REFUSED };

typedef struct {
  uint32_t version;
  uint32_t status;
  /* The debugger makes it odd while it writes the plan, and then even. */
  uint32_t generation;
  /* The debugger changes it to wake the agent's thread. */
  uint32_t alarm;
  Plan plan;
  char breakpoints[MAX_BREAKPOINT_BYTES];
  Assignment assignment;
} Mailbox;

enum BindingState { CLASS_NOT_LOADED, CLASS_WITHOUT_LINES, LINE_WITHOUT_CODE, BOUND, NOT_SET };

typedef struct {
  int32_t id;
  int32_t state;
  /* If BOUND the line, and if NOT_SET the JVM's error. */
  int32_t detail;
} Binding;

enum ReportKind {
  /* The JVM has refused the agent what it needs. */
  REPORT_REFUSAL,
  /* `items` are Bindings, and `number` is the revision that is in force. */
  REPORT_BINDINGS,
  /* `items` are the ids of breakpoints, and `number` is that of a step which ends here. */
  REPORT_LINE,
  /* `items` are UTF-16: the class, the message and the trace, each with a NUL. */
  REPORT_EXCEPTION,
  /* Follows REPLY_STAY, with Bindings. */
  REPORT_WAITING,
  /* Asks whether a class is the user's. `items` are its signature and its file's name, each with a NUL. */
  REPORT_CLASS,
};

enum Reply {
  /* No debugger is listening. */
  REPLY_NONE,
  REPLY_GO,
  /* Find the lines of the new plan, and come back. */
  REPLY_STAY,
  REPLY_USER_CODE,
  /* Make the mailbox's assignment, and then as REPLY_STAY. */
  REPLY_ASSIGN,
};

/* The argument of the marker. */
typedef struct {
  uint32_t kind;
  uint32_t reply;
  uint32_t number;
  uint32_t size;
  const void *items;
} Report;
