// Writes machine code. Every expression leaves its value in rax.
//
// A Toy frame has no unwind table and hangs on rbx rather than rbp, so gdb cannot find its caller:
//
//   rbx + 8    the return address
//   rbx        the caller's rbx
//   rbx - 8    variable 0
//   rbx - 16   variable 1, and so on
#pragma once
#include <stdint.h>

enum { MAX_ARGUMENTS = 4 };

// Where the next instruction goes.
extern uint8_t *here;

void begin_code(void);
void make_code_executable(void);

void emit_prologue(int parameter_count);
void emit_epilogue(void);
void emit_number(long value);
void emit_load(int variable);
void emit_store(int variable);
void emit_push(void);
// The left operand was pushed; the right one is in rax.
void emit_operator(char symbol);
// The arguments were pushed, from the first to the last.
void emit_call(void *function, int argument_count);

// These give a jump whose target is set later, by land().
uint8_t *emit_jump(void);
uint8_t *emit_jump_if_zero(void);
void land(uint8_t *jump);
