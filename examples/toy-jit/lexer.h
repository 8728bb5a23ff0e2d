// Splits a script into tokens: names, numbers and single characters.
#pragma once
#include <stdbool.h>

#include "toy.h"

// The token that comes next, and its line. It is empty at the end of the script.
extern char token[MAX_NAME];
extern int token_line;

void open_script(const char *path);
void advance(void);
bool accept(const char *text);
void expect(const char *text);
void expect_name(char name[MAX_NAME]);
_Noreturn void fail(const char *format, ...);
