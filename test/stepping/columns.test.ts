import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch } from '../support/files';
import { build } from './support';

const source = fixture('stepping/calls.cpp');

/** Where a text begins on a marked line. */
function placeOf(marker: string, text: string, path = source) {
  const line = lineOf(path, marker);
  return { line, column: readFileSync(path, 'utf8').split('\n')[line - 1].indexOf(text) + 1 };
}

async function locations(client: Client, range: object, path = source): Promise<DAP.BreakpointLocation[]> {
  return (await client.request('breakpointLocations', { source: { path }, ...range })).breakpoints;
}

async function launched(config: object) {
  const client = new Client();
  await client.launch(config);
  return client;
}

function withSeparateDebugFile() {
  const program = join(scratch(), 'stripped');
  copyFileSync(build(source, 'g++'), program);
  execFileSync('objcopy', ['--only-keep-debug', '--compress-debug-sections', program, `${program}.debug`]);
  execFileSync('objcopy', ['--strip-all', `--add-gnu-debuglink=${program}.debug`, program]);
  return program;
}

test.each([
  ['DWARF 5 in a separate, compressed file', withSeparateDebugFile],
  ["clang's DWARF 4", () => build(source, 'clang++ -gdwarf-4')],
])('a breakpoint stops at its column: %s', async (_name, program) => {
  const client = await launched({ program: program() });
  const { line } = placeOf('statements', '');
  const columns = ['= 1', '= 2', '= 3'].map((text) => placeOf('statements', text).column);
  expect(await locations(client, { line })).toEqual(columns.map((column) => ({ line, column })));
  expect(await locations(client, { line, column: columns[1], endColumn: columns[1] })).toHaveLength(1);

  const [third, inLambda] = await client.setBreakpoints(source, [
    placeOf('statements', 'sink = 3'),
    { ...placeOf('lambda', 'return'), condition: 'n == 5' },
  ]);
  expect(third).toMatchObject({ verified: true, line, column: columns[2] });
  await client.request('configurationDone');
  expect((await client.stopped()).hitBreakpointIds).toEqual([third.id]);
  expect(await client.top()).toMatchObject({ line, column: columns[2] });
  expect((await client.evaluate('sink')).result).toBe('2');

  // A client sends a breakpoint back with the column that it was moved to.
  const again = await client.setBreakpoints(source, [
    { line, column: columns[2] },
    { ...placeOf('lambda', 'return'), condition: 'n == 5' },
  ]);
  expect(again.map(({ id }) => id)).toEqual([third.id, inLambda.id]);
  await client.move('continue');
  expect(await client.top()).toMatchObject({ line: inLambda.line, column: inLambda.column });
  expect((await client.locals()).n).toBe('5');
  await client.setBreakpoints(source, []);
  expect(await client.type('info breakpoints')).toContain('No breakpoints');
  expect(await client.runToExit()).toBe(0);
});

test('a column in a library is found as that loads, and locations are given while the program runs', async () => {
  const plugin = fixture('stepping/plugin.c');
  const library = compile('stepping/plugin.c', ['-shared', '-fPIC']);
  const client = await launched({ program: build(source, 'g++'), args: [library, 'spin'] });
  const wanted = placeOf('stages', '= 3', plugin);
  expect(await client.setBreakpoints(plugin, [wanted])).toMatchObject([{ verified: false }]);
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.top()).toMatchObject(wanted);
  expect((await client.evaluate('stage')).result).toBe('2');
  await client.event('breakpoint', ({ breakpoint }) => breakpoint.column === wanted.column);

  await client.request('continue', { threadId: client.thread });
  expect(await locations(client, { line: 1, endLine: wanted.line }, plugin)).toHaveLength(3);
  expect(await locations(client, { line: 1 }, '/no/such.c')).toEqual([]);
  expect(client.events.filter(({ event }) => event === 'stopped')).toHaveLength(1);
});

test('without columns in the debug information, a breakpoint is one on its line', async () => {
  const plugin = fixture('stepping/plugin.c');
  const program = compile('stepping/plugin.c', ['-gno-column-info', '-Wl,--defsym=main=plugin']);
  const client = await launched({ program });
  const wanted = placeOf('stages', '= 3', plugin);
  expect(await locations(client, { line: wanted.line }, plugin)).toEqual([{ line: wanted.line }]);
  const [breakpoint] = await client.setBreakpoints(plugin, [wanted]);
  expect([breakpoint.verified, breakpoint.column]).toEqual([true, undefined]);
});

test('a column in Rust takes a condition in Rust', async () => {
  const rust = fixture('stepping/closures.rs');
  const client = await launched({ program: compile('stepping/closures.rs') });
  const wanted = placeOf('describe', 'name.len', rust);
  const [breakpoint] = await client.setBreakpoints(rust, [{ ...wanted, condition: 'count as u8 == 1u8' }]);
  expect(breakpoint).toMatchObject({ verified: true, ...wanted });
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.top()).toMatchObject(wanted);
});

test('a column breakpoint outlasts a followed child that runs another program', async () => {
  const library = fixture('stepping/library.cpp');
  const client = await launched({ program: build(library, 'g++'), followForks: 'both' });
  const wanted = placeOf('joined', '=', library);
  await client.setBreakpoints(library, [wanted]);
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.top()).toMatchObject(wanted);
  expect(client.output()).not.toMatch(/error/i);
});
