#include "x86.h"

#include <string.h>
#include <sys/mman.h>

#include "lexer.h"

#ifndef __x86_64__
#error "Toy compiles to x86-64 only"
#endif

enum { CODE_SIZE = 1 << 16 };

uint8_t *here;
static uint8_t *code;
static int pushed;  // operands that are on the stack at this point of the code

static void emit(const void *bytes, size_t size) {
  if (here + size > code + CODE_SIZE) fail("the script is too long");
  memcpy(here, bytes, size);
  here += size;
}

#define EMIT(...) emit((uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))

static uint8_t slot(int variable) { return -8 * (variable + 1); }

void begin_code(void) {
  here = code = mmap(NULL, CODE_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (code == MAP_FAILED) fail("there is no memory for the code");
}

void make_code_executable(void) {
  if (mprotect(code, CODE_SIZE, PROT_READ | PROT_EXEC) != 0) fail("this system forbids generated code");
}

void emit_prologue(int parameter_count) {
  static const uint8_t push_argument[MAX_ARGUMENTS] = {0x57, 0x56, 0x52, 0x51};  // rdi, rsi, rdx, rcx
  EMIT(0x53);              // push rbx
  EMIT(0x48, 0x89, 0xe3);  // mov rbx, rsp
  emit(push_argument, parameter_count);
  for (int i = parameter_count; i < MAX_VARIABLES; i++) EMIT(0x6a, 0);  // push 0
}

void emit_epilogue(void) {
  EMIT(0x48, 0x89, 0xdc);  // mov rsp, rbx
  EMIT(0x5b);              // pop rbx
  EMIT(0xc3);              // ret
}

void emit_number(long value) {
  EMIT(0x48, 0xb8);  // mov rax, value
  emit(&value, sizeof value);
}

void emit_load(int variable) { EMIT(0x48, 0x8b, 0x43, slot(variable)); }   // mov rax, [rbx + slot]
void emit_store(int variable) { EMIT(0x48, 0x89, 0x43, slot(variable)); }  // mov [rbx + slot], rax

void emit_push(void) {
  EMIT(0x50);  // push rax
  pushed++;
}

void emit_operator(char symbol) {
  EMIT(0x48, 0x89, 0xc1, 0x58);  // mov rcx, rax; pop rax
  pushed--;
  if (symbol == '+') EMIT(0x48, 0x01, 0xc8);                                      // add rax, rcx
  if (symbol == '-') EMIT(0x48, 0x29, 0xc8);                                      // sub rax, rcx
  if (symbol == '*') EMIT(0x48, 0x0f, 0xaf, 0xc1);                                // imul rax, rcx
  if (symbol == '/') EMIT(0x48, 0x99, 0x48, 0xf7, 0xf9);                          // cqo; idiv rcx
  if (symbol == '<') EMIT(0x48, 0x39, 0xc8, 0x0f, 0x9c, 0xc0, 0x0f, 0xb6, 0xc0);  // cmp; setl al; movzx eax, al
}

void emit_call(void *function, int argument_count) {
  static const uint8_t pop_argument[MAX_ARGUMENTS] = {0x5f, 0x5e, 0x5a, 0x59};  // rdi, rsi, rdx, rcx
  for (int i = argument_count - 1; i >= 0; i--, pushed--) EMIT(pop_argument[i]);
  bool misaligned = pushed % 2;  // C expects a stack that is aligned to 16 bytes
  if (misaligned) EMIT(0x51);    // push rcx
  emit_number((long)function);
  EMIT(0xff, 0xd0);            // call rax
  if (misaligned) EMIT(0x59);  // pop rcx
}

uint8_t *emit_jump(void) {
  EMIT(0xe9, 0, 0, 0, 0);  // jmp
  return here;
}

uint8_t *emit_jump_if_zero(void) {
  EMIT(0x48, 0x85, 0xc0, 0x0f, 0x84, 0, 0, 0, 0);  // test rax, rax; jz
  return here;
}

void land(uint8_t *jump) {
  int32_t distance = here - jump;
  memcpy(jump - sizeof distance, &distance, sizeof distance);
}
