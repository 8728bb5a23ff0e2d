/** A crash in C under Go under C, and the goroutines beside it, held against the traces that Go wrote itself. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client } from '../../support/client';
import { compile, scratch } from '../../support/files';
import { plainGdb } from '../../support/processes';
import { STRIPPED, type Toolchain } from './toolchain';

const place = ({ name, source, line }: DAP.StackFrame) => `${name} ${basename(source?.name ?? '')}:${line}`;
const isGo = ({ source }: DAP.StackFrame) => /\.(go|s)$/.test(source?.name ?? '');

/** gdb ends a stack at `main.main`, and a callback's real caller is C. */
const ROOTS = /^runtime\.(main|goexit) /;

export async function expectOwnTrace(client: Client, cwd: string) {
  const trace = JSON.parse(readFileSync(join(cwd, 'trace.json'), 'utf8')) as {
    name: string;
    file: string;
    line: number;
  }[];
  const rows = await client.stack();
  const fromCallback = rows.slice(rows.findIndex(({ name }) => name === 'main.callback'));
  // The two differ in the assembly between the stacks, and what cgo has written has no file.
  const shown = fromCallback
    .filter((row) => isGo(row) && !/^(runtime\.asmcgocall|crosscall2|_cgoexp_.*|main\._Cfunc_.*)$/.test(row.name))
    .map(place);
  const traced = trace
    .map(({ name, file, line }) => `${name} ${file}:${line}`)
    .filter((one) => !/^(_cgoexp_|main\._Cfunc_|runtime\.systemstack_switch)/.test(one));
  expect(shown.filter((one) => !ROOTS.test(one))).toEqual(traced.filter((one) => !ROOTS.test(one)));
  expect(rows.filter(({ presentationHint }) => presentationHint === 'label')).toEqual([]);
  return rows;
}

/** The goroutines that wait, as `runtime.Stack` has them: each one's number, state and calls in the fixture. */
function waitingIn(report: string) {
  return [...report.matchAll(/^goroutine (\d+) \[([^\],]+).*\]:\n((?:.+\n)+)/gm)]
    .filter(([, , state]) => !['running', 'syscall'].includes(state))
    .map(([, id, state, calls]) => {
      const own = [...calls.matchAll(/^(main\.\w+)\(.*\n\t.*\/(\S+:\d+)/gm)];
      return { id, state, calls: own.map(([, name, where]) => `${name} ${where}`) };
    });
}

export async function expectOwnGoroutines(client: Client, cwd: string) {
  const expected = waitingIn(readFileSync(join(cwd, 'goroutines.txt'), 'utf8'));
  const shown = [];
  for (const { id: threadId, name } of await client.threads()) {
    const [, id, start, state] = /^goroutine (\d+) (\S+) \((.*)\)$/.exec(name) ?? [];
    if (!id) continue;
    const rows = await client.stack({ threadId });
    const calls = rows.filter((row) => /^main\.\w+$/.test(row.name));
    expect([calls.at(-1)?.name, rows.at(-1)?.name]).toEqual([start, 'runtime.goexit']);
    shown.push({ id, state, calls: calls.map(place) });
  }
  expect(shown).toEqual(expected);
  expect(shown).toHaveLength(4);
}

/** Those of C and of Go, each beyond several switches of stacks. */
export async function expectVariables(client: Client) {
  const rows = await client.stack();
  const localsIn = (name: string) =>
    Promise.all(rows.filter((row) => row.name === name).map((row) => client.locals(row)));
  const { id: threadId } = (await client.threads()).find(({ name }) => name.includes('main.receive'))!;
  const receive = (await client.stack({ threadId })).find(({ name }) => name === 'main.receive');
  expect((await client.locals(receive)).label).toMatch(/5, 88/);
  const labels = (await localsIn('main.descend')).map(({ label }) => /\d+, \d+/.exec(label)?.[0]);
  expect(labels).toEqual(['0, 77', '1, 77', '2, 77']);
  expect((await localsIn('enter')).map(({ twice }) => twice)).toEqual(['0', '2', '4']);
}

async function crashed(program: string, args: string[] = []) {
  const cwd = scratch();
  const client = await Client.run({ program, args, cwd });
  expect(await client.stopped()).toMatchObject({ reason: 'exception', text: expect.stringContaining('SIGSEGV') });
  return { client, cwd };
}

/** Calls are still inlined. */
export const WITH_VARIABLES = { flags: ['-gcflags=-N'] };

const count = (rows: DAP.StackFrame[], name: string) => rows.filter((row) => row.name === name).length;

export function stackTests(go: Toolchain) {
  test('a crash in C shows every crossing, the variables beyond them, and the goroutines', async () => {
    const { client, cwd } = await crashed(await go.build('mixed', WITH_VARIABLES));
    const rows = await expectOwnTrace(client, cwd);
    expect([rows[0].name, count(rows, 'enter'), rows.at(-1)!.name]).toEqual(['crash', 3, 'main.main']);
    await expectOwnGoroutines(client, cwd);
    await expectVariables(client);
    expect((await client.threads()).find(({ id }) => id === client.thread)!.name).toContain('goroutine 1 main.main');
    expect(await client.type('bt')).toMatch(/ crash [^]* main\.main /);
    expect(await client.problems()).toEqual([]);
  });

  test('a stripped program that is position-independent has its names, lines and goroutines', async () => {
    const { client, cwd } = await crashed(await go.build('mixed', { flags: [STRIPPED, '-buildmode=pie'] }));
    expect((await expectOwnTrace(client, cwd)).at(-1)!.name).toBe('runtime.goexit');
    await expectOwnGoroutines(client, cwd);
  });
}

export function moreStackTests(go: Toolchain) {
  test('a callback on a thread that C has made leads down to the root of that thread', async () => {
    const { client, cwd } = await crashed(await go.build('mixed', WITH_VARIABLES), ['in a thread']);
    const names = (await expectOwnTrace(client, cwd)).map(({ name }) => name);
    expect(names.slice(-4)).toEqual(['enter', 'thread_main', 'start_thread', expect.stringMatching(/clone/)]);
  });

  test('a core has the same stack, variables and goroutines', async () => {
    const [program, cwd] = [await go.build('mixed', WITH_VARIABLES), scratch()];
    plainGdb(['run', 'generate-core-file core'], [program], cwd);
    const client = await Client.stoppedAt({ program, coreDumpPath: join(cwd, 'core') });
    await expectOwnTrace(client, cwd);
    await expectOwnGoroutines(client, cwd);
    await expectVariables(client);
  });

  const library = () => go.build('mixed', { flags: ['-buildmode=c-shared'] });

  test('a library that Python loads has its frames between those of C and of Python', async () => {
    const script = `import ctypes\ndef call(): ctypes.CDLL(${JSON.stringify(await library())}).Run()\ncall()`;
    const { client, cwd } = await crashed('/usr/bin/python3', ['-c', script]);
    const names = (await expectOwnTrace(client, cwd)).map(({ name }) => name);
    expect(names.filter((name) => /^(\[py\] |main\.Run)/.test(name))).toEqual([
      'main.Run',
      '[py] call',
      '[py] <module>',
    ]);
    await expectOwnGoroutines(client, cwd);
  });

  test('a library that C loads passes the fault that it recovers from, and stops at its panic', async () => {
    const client = new Client();
    await client.launch({ program: compile('go-host.c'), args: [await library(), 'Panic'] });
    await client.request('setExceptionBreakpoints', { filters: ['go_uncaught'] });
    await client.request('configurationDone');
    expect(await client.stopped()).toMatchObject({ reason: 'exception', text: 'panic: from a library' });
    const own = (await client.stack()).filter(({ presentationHint }) => presentationHint !== 'subtle');
    expect(own.map(({ name }) => name)).toEqual(['main.Panic', 'main']);
  });
}
