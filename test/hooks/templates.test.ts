import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { compile, root, scratch, write } from '../support/files';

const templates = join(root, 'dist/templates');

/** Its generated code keeps a frame pointer, and is announced as JSON. */
const PROGRAM = String.raw`#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
struct entry { void *next, *previous; char *bytes; long size; } entry;
struct { int version, action; struct entry *relevant, *first; } __jit_debug_descriptor = {1};
void __jit_debug_register_code(void) {}
void leaf(void) {}
int main(void) {
  char json[200], *code = mmap(NULL, 4096, 7, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(code, "\x55\x48\x89\xe5\xff\xd7\x5d\xc3", 8);
  entry.size = sprintf(entry.bytes = json, "{\"name\":\"f\",\"start\":\"%p\",\"size\":8,\"file\":\"f.x\",\"lines\":[[0,3]]}", code);
  __jit_debug_descriptor.relevant = __jit_debug_descriptor.first = &entry;
  __jit_debug_descriptor.action = 1;
  __jit_debug_register_code();
  ((void (*)(void *))code)(leaf);
}`;

test('the modules that the New commands write work as they are', async () => {
  const config = {
    program: compile(write(join(scratch(), 'app.c'), PROGRAM)),
    cwd: templates,
    unwinders: ['unwinder.ts'],
    frameFilters: ['filter.ts'],
    jitReaders: ['reader.ts'],
    consoleCommands: ['command.ts'],
  };
  const client = await Client.stoppedAt({ ...config, ...NO_BUILTINS }, { functions: ['leaf'] });
  expect(await client.stack()).toMatchObject([{ name: 'leaf' }, { name: '[jit] f', line: 3 }, { name: 'main' }]);
  expect(await client.type('my-command libc')).toMatch(/^0x\w+ \S+libc.so.6$/);
  expect(await client.problems()).toEqual([]);
});

test('they have their types from one file, with no package installed', () => {
  const cwd = scratch();
  cpSync(templates, cwd, { recursive: true });
  cpSync(join(root, 'dist/framewright.d.ts'), join(cwd, 'framewright.d.ts'));
  const options = ['--noEmit', '--strict', '--skipDefaultLibCheck', '--target', 'es2022', '--module', 'preserve'];
  expect(
    execFileSync(join(root, 'node_modules/.bin/tsc'), [...options, ...readdirSync(cwd)], { cwd, encoding: 'utf8' }),
  ).toBe('');
});
