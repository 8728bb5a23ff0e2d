// The interpreter. Calls among Tiny functions stay within one C call of `run`; a function in C may call `run` again.
#include <stdatomic.h>
#include <stdio.h>

#include "tiny.h"

enum { MAX_CALLS = 100000, MAX_VALUES = 1000000, SPARE_VALUES = 1000 };

Call *tiny_call;
static Call calls[MAX_CALLS];
static Value stack[MAX_VALUES];
static Value *top = stack;

// A debugger breaks in this function, and says below when it is to be called. Nothing else is needed for it to stop and step.
__attribute__((noipa)) void tiny_marker(int starts_line) { (void)starts_line; }
// At the start of these lines.
volatile char tiny_watched_lines[MAX_LINES];
// At each instruction of this call and of its callers.
Call *volatile tiny_watched_call;

// Keeps an optimising compiler from moving stores past this point, so that a debugger never finds a call half made.
#define PUBLISH() atomic_signal_fence(memory_order_seq_cst)

// The arguments are on the stack, where they become the first locals.
static void enter(const Function *function, void *c_frame) {
  Call *call = tiny_call ? tiny_call + 1 : calls;
  if (call == calls + MAX_CALLS || top > stack + MAX_VALUES - SPARE_VALUES) fail("too many calls");
  *call = (Call){.caller = tiny_call, .function = function, .locals = top - function->arity, .c_frame = c_frame};
  top = call->locals + function->local_count;
  PUBLISH();
  tiny_call = call;
}

static Value apply(char symbol, Value left, Value right) {
  switch (symbol) {
  case '+': return left + right;
  case '-': return left - right;
  case '*': return left * right;
  default: return left < right;
  }
}

Value run(const Function *function, const Value *arguments) {
  void *c_frame = __builtin_frame_address(0);
  Call *outer = tiny_call;
  for (int index = 0; index < function->arity; index++) *top++ = arguments[index];
  enter(function, c_frame);
  for (;;) {
    PUBLISH();
    Call *call = tiny_call;
    Instruction instruction = call->function->code[call->pc];
    int starts_line = instruction.line != call->last_line;
    call->last_line = instruction.line;
    if (call <= tiny_watched_call || (starts_line && tiny_watched_lines[instruction.line % MAX_LINES]))
      tiny_marker(starts_line);
    Value operand = instruction.operand;
    int32_t next = call->pc + 1;
    switch (instruction.opcode) {
    case OP_CONSTANT: *top++ = operand; break;
    case OP_LOAD: *top++ = call->locals[operand]; break;
    case OP_STORE: call->locals[operand] = *--top; break;
    case OP_POP: top--; break;
    case OP_BINARY: top--, top[-1] = apply(operand, top[-1], top[0]); break;
    case OP_JUMP: next = operand; break;
    case OP_JUMP_IF_ZERO: next = *--top ? next : operand; break;
    case OP_CALL: {
      const Function *callee = &functions[operand];
      if (!callee->native) {
        enter(callee, c_frame);
        continue;
      }
      Value *first = top - callee->arity;
      *first = callee->native(first);
      top = first + 1;
      break;
    }
    case OP_RETURN: {
      Value result = top[-1];
      tiny_call = call->caller;
      PUBLISH();
      top = call->locals;
      if (tiny_call == outer) return result;
      *top++ = result;
      call = tiny_call;
      next = call->pc + 1;
      break;
    }
    }
    PUBLISH();
    call->pc = next;
  }
}

void print_trace(void) {
  for (const Call *call = tiny_call; call; call = call->caller) {
    const Function *function = call->function;
    fprintf(stderr, "  in %s at %s:%d\n", function->name, function->file, function->code[call->pc].line);
  }
}
