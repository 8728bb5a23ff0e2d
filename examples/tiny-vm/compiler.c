// Compiles a script to instructions in one pass, so a function must stand above its callers.
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tiny.h"

enum { MAX_CODE = 1000, MAX_LOCALS = 100, MAX_TOKEN = 64 };

Function functions[MAX_FUNCTIONS];
int function_count;

static FILE *input;
static const char *file;
// The next token, which is empty at the end of the file; its line; and the line of the one before it.
static char token[MAX_TOKEN];
static int token_line = 1, line;
// The function that is being compiled.
static Function *current;
static int code_length;

static _Noreturn void refuse(const char *problem) { fail("%s:%d: %s, at \"%s\"", file, token_line, problem, token); }

static void advance(void) {
  int next, length = 0;
  line = token_line;
  for (bool in_comment = false; (next = fgetc(input)) != EOF;) {
    if (next == '\n') token_line++, in_comment = false;
    else if (next == '#') in_comment = true;
    else if (!in_comment && !isspace(next)) break;
  }
  if (isalnum(next)) {
    for (; isalnum(next) && length < MAX_TOKEN - 1; next = fgetc(input)) token[length++] = next;
    ungetc(next, input);
  } else if (next != EOF) {
    token[length++] = next;
  }
  token[length] = '\0';
}

static bool accept(const char *wanted) {
  if (strcmp(token, wanted) != 0) return false;
  advance();
  return true;
}

static void expect(const char *wanted) {
  if (!accept(wanted)) fail("%s:%d: expected \"%s\", at \"%s\"", file, token_line, wanted, token);
}

static const char *take_name(void) {
  if (!isalpha((unsigned char)token[0])) refuse("expected a name");
  const char *name = strdup(token);
  advance();
  return name;
}

static Instruction *emit(Opcode opcode, Value operand) {
  if (code_length == MAX_CODE) refuse("the function is too long");
  current->code[code_length] = (Instruction){opcode, line, operand};
  return &current->code[code_length++];
}

int find_function(const char *name) {
  for (int index = 0; index < function_count; index++)
    if (strcmp(functions[index].name, name) == 0) return index;
  return -1;
}

static int find_local(const char *name) {
  for (int index = 0; index < current->local_count; index++)
    if (strcmp(current->locals[index].name, name) == 0) return index;
  return -1;
}

static int add_local(const char *name, int first_pc) {
  if (current->local_count == MAX_LOCALS) refuse("too many variables");
  current->locals[current->local_count] = (Local){name, first_pc};
  return current->local_count++;
}

static void expression(void);

static void operand(void) {
  int local = find_local(token), function = find_function(token);
  if (accept("(")) {
    expression();
    expect(")");
    return;
  }
  bool is_number = isdigit((unsigned char)token[0]);
  if (!is_number && local < 0 && function < 0) refuse("expected a number or a known name");
  Value number = atoll(token);
  advance();
  if (is_number) {
    emit(OP_CONSTANT, number);
  } else if (local >= 0) {
    emit(OP_LOAD, local);
  } else if (!accept("(")) {
    // As a value, a function is its index.
    emit(OP_CONSTANT, function);
  } else {
    for (int index = 0; index < functions[function].arity; index++) {
      if (index > 0) expect(",");
      expression();
    }
    expect(")");
    emit(OP_CALL, function);
  }
}

// By level, from the operators that bind least to those that bind most.
static void binary(int level) {
  static const char *const operators[] = {"<", "+-", "*"};
  if (level == 3) {
    operand();
    return;
  }
  binary(level + 1);
  while (token[0] && strchr(operators[level], token[0])) {
    char symbol = token[0];
    advance();
    binary(level + 1);
    emit(OP_BINARY, symbol);
  }
}

static void expression(void) { binary(0); }

static void block(void);

static void statement(void) {
  int start = code_length;
  bool is_loop = accept("while");
  if (is_loop || accept("if")) {
    expression();
    Instruction *skip = emit(OP_JUMP_IF_ZERO, 0);
    block();
    if (is_loop) emit(OP_JUMP, start);
    skip->operand = code_length;
    return;
  }
  if (accept("let")) {
    const char *name = take_name();
    expect("=");
    expression();
    int local = find_local(name);
    emit(OP_STORE, local >= 0 ? local : add_local(name, code_length + 1));
  } else {
    bool is_return = accept("return");
    expression();
    emit(is_return ? OP_RETURN : OP_POP, 0);
  }
  expect(";");
}

static void block(void) {
  expect("{");
  while (!accept("}")) statement();
}

static void definition(void) {
  expect("fn");
  if (function_count == MAX_FUNCTIONS) refuse("too many functions");
  current = &functions[function_count++];
  *current = (Function){.name = take_name(), .file = file};
  current->code = calloc(MAX_CODE, sizeof(Instruction));
  current->locals = calloc(MAX_LOCALS, sizeof(Local));
  code_length = 0;
  expect("(");
  while (!accept(")")) {
    if (current->arity++ > 0) expect(",");
    add_local(take_name(), 0);
  }
  block();
  emit(OP_CONSTANT, 0);
  emit(OP_RETURN, 0);
}

void compile_file(const char *path) {
  file = path;
  input = fopen(path, "r");
  if (!input) fail("Cannot read %s", path);
  advance();
  while (token[0]) definition();
  fclose(input);
}
