#include "lexer.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *toy_script_path;
char token[MAX_NAME];
int token_line = 1;

static FILE *script;
static int next_char;

void open_script(const char *path) {
  toy_script_path = realpath(path, NULL);
  if (!toy_script_path || !(script = fopen(path, "r"))) {
    perror(path);
    exit(1);
  }
  next_char = getc(script);
  advance();
}

static char take(void) {
  char taken = next_char;
  next_char = getc(script);
  return taken;
}

static bool in_word(void) { return isalnum(next_char) || next_char == '_'; }

void advance(void) {
  for (bool in_comment = false; next_char != EOF; take()) {
    if (next_char == '#') in_comment = true;
    if (next_char == '\n') in_comment = false, token_line++;
    if (!in_comment && !isspace(next_char)) break;
  }
  int length = 0;
  if (!in_word() && next_char != EOF) {
    token[length++] = take();
  } else {
    while (in_word() && length < MAX_NAME - 1) token[length++] = take();
    if (in_word()) fail("this name is too long");
  }
  token[length] = '\0';
}

bool accept(const char *text) {
  if (strcmp(token, text) != 0) return false;
  advance();
  return true;
}

void expect(const char *text) {
  if (!accept(text)) fail("expected '%s', not '%s'", text, token);
}

void expect_name(char name[MAX_NAME]) {
  if (!isalpha(token[0])) fail("expected a name, not '%s'", token);
  strcpy(name, token);
  advance();
}

void fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%s:%d: ", toy_script_path, token_line);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  exit(1);
}
