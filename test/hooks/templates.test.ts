import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client, valuesOf } from '../support/client';
import { compile, hookModule, root, scratch, write } from '../support/files';

const templates = join(root, 'dist/templates');

/** Its generated code keeps a frame pointer, and is announced as JSON. */
const PROGRAM = String.raw`#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
struct entry { void *next, *previous; char *bytes; long size; } entry;
struct { int version, action; struct entry *relevant, *first; } __jit_debug_descriptor = {1};
void __jit_debug_register_code(void) {}
struct buffer { int *items; int length; } numbers = {(int[]){4, 5}, 2};
struct task { int id, line; const char *path; struct task *next; } first = {7, 2, "job.x"}, *tasks = &first;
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
    formatters: ['formatter.ts'],
    schedulers: ['scheduler.ts'],
    consoleCommands: ['command.ts'],
  };
  const client = await Client.stoppedAt({ ...config, ...NO_BUILTINS }, { functions: ['leaf'] });
  expect(await client.stack()).toMatchObject([{ name: 'leaf' }, { name: '[jit] f', line: 3 }, { name: 'main' }]);
  const numbers = await client.evaluate('numbers');
  expect(numbers.result).toBe('length=2');
  expect(valuesOf(await client.children(numbers.variablesReference))).toMatchObject({ '[0]': '4', '[1]': '5' });
  const [, task] = await client.threads();
  expect(task.name).toBe('task 7');
  expect(await client.stack({ threadId: task.id })).toMatchObject([{ name: 'script', line: 2 }]);
  expect(await client.type('my-command libc')).toMatch(/^0x\w+ \S+libc.so.6$/);
  expect(await client.problems()).toEqual([]);
});

/** Runs a script whose second line calls a function of lines 8 and 9. */
const INTERPRETER = `volatile char vm_is_watched;
int vm_depth, vm_line;
char *vm_path;
__attribute__((noipa)) void vm_on_line(const char *real_path, int line) {}
void run(int first, int last) {
  vm_depth++;
  for (int line = first; line <= last; line++) {
    vm_line = line;
    if (vm_is_watched) vm_on_line(vm_path, line);
    if (line == 2) run(8, 9);
  }
  vm_depth--;
}
int main(int count, char **args) { vm_path = args[1]; run(1, 5); }`;

const INTERPRETER_ROWS = `export default defineFrameFilter({ name: 'rows', *filter(frames, target) {
  for (const frame of frames) {
    const line = frame.name === 'run' && target.readI32(target.symbol('vm_line')!);
    const path = line ? target.readCString(target.readPointer(target.symbol('vm_path')!)) : '';
    if (line) yield { ...frame, name: 'script', guest: { runtime: 'my-debugger' }, source: { path, line },
      variables: () => [{ name: 'at', value: String(line) }] };
    yield line ? { ...frame, hint: 'subtle' } : frame;
  }
} });`;

test('the new guest debugger stops and steps in an interpreter that has what it asks for', async () => {
  const script = write(join(scratch(), 'app.vm'), 'line\n'.repeat(9));
  const program = compile(write(join(scratch(), 'vm.c'), INTERPRETER));
  const client = new Client();
  const hooks = { guestDebuggers: ['debugger.ts'], frameFilters: [hookModule(INTERPRETER_ROWS)] };
  await client.launch({ program, args: [script], cwd: templates, ...hooks });
  await client.setBreakpoints(script, [{ line: 1, condition: 'at == 0' }, { line: 2 }]);
  await client.request('configurationDone');
  await client.stopped();
  const lines = [(await client.top()).line];
  for (const move of ['stepIn', 'next', 'stepOut', 'next'])
    lines.push((await client.move(move), await client.top()).line);
  expect(lines).toEqual([2, 8, 9, 3, 4]);
  expect(await client.problems()).toEqual([]);
});

test('the new unwinder leaves alone code that keeps no frame pointer', async () => {
  const config = { program: compile('through-stub.c'), cwd: templates, unwinders: ['unwinder.ts'] };
  const client = await Client.stoppedAt(config, { functions: ['leaf'] });
  const frames = await client.stack();
  expect(frames.map(({ name }) => name)).toEqual(['leaf', '??', 'descend', 'main']);
  expect(await client.locals(frames[3])).toMatchObject({ in_rbx: '1111' });
});

test('the hooks in the docs have no type errors', () => {
  const cwd = scratch();
  const snippets = ['hooks', 'first-hooks', 'jit', 'formatters'].flatMap((page) =>
    [...readFileSync(join(root, `docs/${page}.md`), 'utf8').matchAll(/^```ts\n(.*?)^```$/gms)]
      .map(([, text], index) => ({ text, path: /^\/\/ (\S+)\n/.exec(text)?.[1] ?? `${page}-${index}.ts` }))
      .filter(({ path }) => !path.endsWith('.test.ts')),
  );
  const files = snippets.map(({ path, text }) => write(join(cwd, path), text));
  expect(files.length).toBeGreaterThan(4);
  expect(typeErrorsIn(cwd, [join(root, 'dist/framewright.d.ts'), ...files])).toBe('');
});

test('the new modules have their types from one file, with no package installed', () => {
  const cwd = scratch();
  cpSync(templates, cwd, { recursive: true });
  cpSync(join(root, 'dist/framewright.d.ts'), join(cwd, 'framewright.d.ts'));
  expect(typeErrorsIn(cwd, readdirSync(cwd))).toBe('');
});

function typeErrorsIn(cwd: string, files: string[]) {
  const options = ['--noEmit', '--strict', '--skipDefaultLibCheck', '--target', 'es2022', '--module', 'preserve'];
  const { stdout, stderr } = spawnSync(join(root, 'node_modules/.bin/tsc'), [...options, ...files], {
    cwd,
    encoding: 'utf8',
  });
  return stdout + stderr;
}
