// Tiny: a bytecode interpreter for a language of integers. debug/tiny.ts declares Local, Function and Call again.
#pragma once
#include <stdint.h>

typedef int64_t Value;

typedef enum {
  OP_CONSTANT, // Pushes the operand.
  OP_LOAD,     // Pushes the local with that number.
  OP_STORE,
  OP_POP,
  OP_BINARY,   // The operand is the operator's character.
  OP_JUMP,
  OP_JUMP_IF_ZERO,
  OP_CALL,     // The operand is an index into `functions`.
  OP_RETURN,
} Opcode;

typedef struct {
  Opcode opcode;
  int32_t line;
  Value operand;
} Instruction;

typedef struct {
  const char *name;
  // It has a value from this instruction on.
  int32_t first_pc;
} Local;

typedef struct {
  const char *name;
  const char *file;
  Instruction *code;
  Local *locals;
  int32_t local_count;
  int32_t arity;
  // Set, in place of `code`, for a function that is written in C.
  Value (*native)(Value *arguments);
} Function;

// One call of a Tiny function that has not returned yet.
typedef struct Call {
  struct Call *caller;
  const Function *function;
  Value *locals;
  // An address in the C frame that runs this call. It is all that a debugger needs to put the two stacks in order.
  void *c_frame;
  // The instruction that is running.
  int32_t pc;
  // That of the instruction before.
  int32_t last_line;
} Call;

enum { MAX_FUNCTIONS = 100, MAX_LINES = 10000 };

extern Function functions[MAX_FUNCTIONS];
extern int function_count;
// The innermost call; null while no script runs.
extern Call *tiny_call;

void compile_file(const char *path);
// The index of the function with that name, or -1.
int find_function(const char *name);
Value run(const Function *function, const Value *arguments);
void print_trace(void);
_Noreturn void fail(const char *format, ...);
