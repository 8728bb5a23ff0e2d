// One pass from tokens to machine code, with a function for each rule of the grammar.
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lexer.h"
#include "toy.h"
#include "x86.h"

struct toy_function toy_functions[MAX_FUNCTIONS];
int toy_function_count;

static struct toy_function *current;
static uint8_t *returns[MAX_LINES];  // the current function's jumps to its epilogue
static int return_count;

static void expression(void);
static void block(void);

struct toy_function *toy_find(const char *name) {
  for (int i = 0; i < toy_function_count; i++)
    if (strcmp(toy_functions[i].name, name) == 0) return &toy_functions[i];
  return NULL;
}

static int find_variable(const char *name) {
  for (int i = 0; i < current->variable_count; i++)
    if (strcmp(current->variables[i], name) == 0) return i;
  fail("there is no variable '%s'", name);
}

static int declare_variable(void) {
  if (current->variable_count == MAX_VARIABLES) fail("too many variables");
  expect_name(current->variables[current->variable_count]);
  return current->variable_count++;
}

static void mark_line(void) {
  if (current->line_count == MAX_LINES) fail("this function is too long");
  current->lines[current->line_count++] = (struct toy_line){here, token_line};
}

// call = name "(" [expression {"," expression}] ")"
static void call(const char *name) {
  struct toy_function *callee = toy_find(name);
  if (!callee && strcmp(name, "print") != 0) fail("there is no function '%s' yet", name);
  int count = callee ? callee->parameter_count : 1;
  for (int i = 0; i < count; i++) {
    if (i > 0) expect(",");
    expression();
    emit_push();
  }
  expect(")");
  emit_call(callee ? (void *)callee->start : (void *)toy_print, count);
}

// operand = number | "(" expression ")" | call | name
static void operand(void) {
  if (isdigit(token[0])) {
    emit_number(atol(token));
    advance();
  } else if (accept("(")) {
    expression();
    expect(")");
  } else {
    char name[MAX_NAME];
    expect_name(name);
    if (accept("(")) call(name);
    else emit_load(find_variable(name));
  }
}

// Parts with operators between them, from left to right.
static void chain(void (*part)(void), const char *operators) {
  part();
  while (token[0] && strchr(operators, token[0])) {
    char symbol = token[0];
    advance();
    emit_push();
    part();
    emit_operator(symbol);
  }
}

static void product(void) { chain(operand, "*/"); }
static void sum(void) { chain(product, "+-"); }
static void expression(void) { chain(sum, "<"); }

// statement = "let" name "=" expression | "if" expression block | "return" expression | expression
static void statement(void) {
  mark_line();
  if (accept("let")) {
    int variable = declare_variable();
    expect("=");
    expression();
    emit_store(variable);
  } else if (accept("if")) {
    expression();
    uint8_t *skip = emit_jump_if_zero();
    block();
    land(skip);
  } else if (accept("return")) {
    expression();
    returns[return_count++] = emit_jump();
  } else {
    expression();
  }
}

// block = "{" {statement} "}"
static void block(void) {
  expect("{");
  while (strcmp(token, "}") != 0) statement();
  mark_line();
  advance();
}

// function = "fn" name "(" [name {"," name}] ")" block
static void function(void) {
  if (toy_function_count == MAX_FUNCTIONS) fail("too many functions");
  current = &toy_functions[toy_function_count++];
  current->start = here;
  mark_line();
  expect("fn");
  expect_name(current->name);
  expect("(");
  while (!accept(")")) {
    if (current->parameter_count == MAX_ARGUMENTS) fail("too many parameters");
    if (current->parameter_count++ > 0) expect(",");
    declare_variable();
  }
  emit_prologue(current->parameter_count);
  block();
  while (return_count > 0) land(returns[--return_count]);
  emit_epilogue();
  current->end = here;
}

void toy_compile(const char *path) {
  open_script(path);
  begin_code();
  while (token[0]) function();
  make_code_executable();
  for (int i = 0; i < toy_function_count; i++) toy_announce(&toy_functions[i]);
}
