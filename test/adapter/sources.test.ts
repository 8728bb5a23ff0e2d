import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import { fileByLossyPath } from '../../src/adapter/sources/lossy-paths';
import { TextStore } from '../../src/adapter/sources/text-store';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf, scratch, write } from '../support/files';
import { stubUnwinder } from '../support/stub';

const basics = readFileSync(fixture('basics.c'), 'utf8');
const addLine = lineOf(fixture('basics.c'), 'add');
const textOf = async (client: Client, { source }: DAP.StackFrame) => (await client.request('source', source)).content;
const referenceOf = ({ source }: DAP.StackFrame) => source!.sourceReference;

describe('a source reference', () => {
  const program = compile('through-stub.c');
  const inLeaf = (config: object = {}) =>
    Client.stoppedAt({ program, ...NO_BUILTINS, unwinders: [stubUnwinder()], ...config }, { functions: ['leaf'] });
  const withText = (text: string) => ({
    frameFilters: [
      hookModule(`export default defineFrameFilter({ name: 'text', *filter(frames, target) {
        for (const frame of frames) yield { ...frame, source: { path: 'eval', line: frame.source?.line ?? 1, content: () => ${text} } };
      } });`),
    ],
  });

  test('to disassembly is the same for the same code, and works after a step and a restart', async () => {
    const client = await inLeaf({ args: ['2'] });
    const [, stub, , again] = await client.stack();
    expect(referenceOf(again)).toBe(referenceOf(stub));
    await client.move('next');
    const text = await textOf(client, stub);
    expect(text.split('\n')[stub.line - 1]).toContain(stub.instructionPointerReference);
    expect(referenceOf((await client.stack())[1])).toBe(referenceOf(stub));
    await client.request('restart');
    await client.stopped();
    expect(await textOf(client, stub)).toBe(text);
  });

  test('to disassembly is another once the code is', async () => {
    const client = await inLeaf();
    const [, before] = await client.stack();
    const text = await textOf(client, before);
    await client.type(`set var *(char *) (${before.instructionPointerReference} + 16) = 0x90`);
    await client.move('next');
    const [, after] = await client.stack();
    expect([await textOf(client, before), (await textOf(client, after)) === text]).toEqual([text, false]);
  });

  test("to a filter's text works after a step, and is the same for the same text", async () => {
    const client = await inLeaf(withText(`frame.name === 'main' ? 'outer' : 'inner'`));
    const before = await client.stack();
    await client.move('next');
    expect([await textOf(client, before[0]), await textOf(client, before[3])]).toEqual(['inner', 'outer']);
    const [inner, outer] = [referenceOf(before[0]), referenceOf(before[3])];
    await client.move('next');
    expect((await client.stack()).map(referenceOf)).toEqual([inner, inner, inner, outer]);
    await client.move('stepOut');
    expect(await textOf(client, before[0])).toBe('inner');
  });

  test("to a filter's text tells apart the texts of rows that look alike, and a text that has changed", async () => {
    const client = await inLeaf({
      args: ['2'],
      ...withText("`${frame.level} ${target.readMemory(target.symbol('counter'), 1)[0]}`"),
    });
    const before = await client.stack();
    expect([await textOf(client, before[2]), await textOf(client, before[4])]).toEqual(['2 0', '4 0']);
    await client.move('next');
    expect([await textOf(client, before[2]), await textOf(client, (await client.stack())[2])]).toEqual(['2 0', '2 1']);
  });

  test('is forgotten when it is the oldest of too much text', async () => {
    const store = new TextStore();
    const add = (key: string) => store.referenceFor(key, { content: key.repeat(15_000_000) });
    const [a, b] = [add('a'), add('b')];
    await store.open(a);
    add('c');
    await expect(store.open(b)).rejects.toThrow(`There is no source ${b}`);
    expect(add('a')).toBe(a);
  });
});

test('a row without source has no column', async () => {
  const client = await Client.stoppedAt({ program: compile('basics.c', ['-g0']) }, { functions: ['add'] });
  expect(await client.top()).toMatchObject({ source: { origin: 'disassembly' }, column: 0 });
});

describe('a folder whose name is Latin-1', () => {
  const latin1 = (path: string) => Buffer.from(path, 'latin1');

  test('has its source file opened by reference', async () => {
    const cwd = scratch();
    mkdirSync(latin1(`${cwd}/café`));
    copyFileSync(fixture('basics.c'), latin1(`${cwd}/café/basics.c`));
    execFileSync('sh', ['-c', 'gcc -g -o app caf*/basics.c'], { cwd });
    const client = await Client.stoppedAt({ program: join(cwd, 'app') }, { functions: ['add'] });
    const [add, main] = await client.stack();
    expect(add).toMatchObject({ source: { name: 'basics.c', sourceReference: referenceOf(main) }, line: addLine });
    expect(await textOf(client, add)).toBe(basics);
  });

  test('is not guessed at if another fits as well', () => {
    const cwd = scratch();
    for (const name of ['café', 'cafè']) mkdirSync(latin1(`${cwd}/${name}`));
    const add = (name: string) => copyFileSync(fixture('basics.c'), latin1(`${cwd}/${name}/a.c`));
    add('café');
    expect(fileByLossyPath(`${cwd}/caf\ufffd/a.c`)).toEqual(latin1(`${cwd}/café/a.c`));
    add('cafè');
    expect(fileByLossyPath(`${cwd}/caf\ufffd/a.c`)).toBeUndefined();
  });
});

describe('one message', () => {
  async function consoleAfterTwoStops(program: string, functions = ['add']) {
    const client = await Client.stoppedAt({ program }, { functions });
    await client.stack();
    await client.move('next');
    await client.stack();
    return client.output('console');
  }

  test('says that a build lacks -g', async () => {
    const program = compile('basics.c', ['-g0']);
    expect(await consoleAfterTwoStops(program)).toBe(
      `${program} has no debug information, so its lines and variables are unknown. Compile it with -g, and do not strip it.\n`,
    );
  });

  test('says so for Rust too, whose standard library brings debug information of its own', async () => {
    const program = join(scratch(), 'panics');
    execFileSync('rustc', ['-Awarnings', '-o', program, fixture('panics.rs')]);
    const client = new Client();
    await client.launch({ program });
    await client.request('setExceptionBreakpoints', { filters: ['rust_panic'] });
    await client.request('configurationDone');
    await client.stopped();
    await client.stack();
    expect(client.output('console').match(/has no debug information/g)).toHaveLength(1);
  });

  test('is not given where the debug information is in a file of its own', async () => {
    const program = compile('basics.c');
    execFileSync('objcopy', ['--only-keep-debug', program, `${program}.debug`]);
    execFileSync('objcopy', ['--strip-debug', `--add-gnu-debuglink=${program}.debug`, program]);
    expect(await consoleAfterTwoStops(program)).toBe('');
  });

  test('says that a source is newer than the program', async () => {
    const source = write(join(scratch(), 'basics.c'), basics);
    const program = compile(source);
    utimesSync(program, 1e9, 1e9);
    const message = `${source} is newer than ${program}, so its lines may not match the code. Build it again.\n`;
    expect(await consoleAfterTwoStops(program)).toBe(message);

    const client = new Client();
    await client.launch({ program });
    await client.breakAt(source, 'add', 'call');
    expect(client.output('console')).toBe(message);
  });

  test("holds a library's source against the library, not the program", async () => {
    const program = compile('plugin-host.c');
    const source = write(join(scratch(), 'plugin.c'), readFileSync(fixture('plugin.c')));
    const library = compile(source, ['-shared', '-fPIC']);
    const client = await Client.stoppedAt({ program, args: [library] }, { functions: ['plugin_run'] });
    await client.breakAt(source, 'plugin');
    await client.stack();
    expect(client.output('console')).toBe('');
  });
});

describe('a build with -ffile-prefix-map=$PWD=.', () => {
  const workspace = join(scratch(), 'my project');
  const source = write(join(workspace, 'src/basics.c'), basics);
  execFileSync('gcc', ['-g', `-ffile-prefix-map=${workspace}=.`, '-o', 'app', 'src/basics.c'], { cwd: workspace });
  const config = { program: join(workspace, 'app'), cwd: scratch() };

  test.each([{ __workspaceFolder: workspace }, { sourceFileMap: { '.': workspace } }])(
    'binds with %j',
    async (more) => {
      const client = await Client.stoppedAt({ ...config, ...more }, { markers: [source, 'add'] });
      expect(await client.top()).toMatchObject({ source: { path: source }, line: addLine });
    },
  );

  test('otherwise says which path to map', async () => {
    const client = new Client();
    await client.launch(config);
    const [{ message }] = await client.breakAt(source, 'add');
    expect(message).toMatch(/some is from \.\/src\/basics\.c, which is not found.*"sourceFileMap"\.$/);
  });
});

test('a file of the same name in the workspace folder is not taken for the one that was compiled', async () => {
  const workspace = scratch();
  write(join(workspace, 'basics.c'), '');
  const source = write(join(workspace, 'sub/basics.c'), basics);
  execFileSync('gcc', ['-g', '-o', 'app', 'basics.c'], { cwd: join(workspace, 'sub') });
  const config = { program: join(workspace, 'sub/app'), cwd: scratch(), __workspaceFolder: workspace };
  const client = await Client.stoppedAt(config, { functions: ['add'] });
  expect((await client.top()).source!.path).toBe(source);
});

test.each([true, false])("a library's sources are announced when it loads (list asked for: %s)", async (asks) => {
  const client = new Client();
  await client.launch({ program: compile('plugin-host.c'), args: [compile('plugin.c', ['-shared', '-fPIC'])] });
  const plugin = { name: 'plugin.c', path: fixture('plugin.c') };
  if (asks) expect((await client.request('loadedSources')).sources).not.toContainEqual(plugin);
  await client.breakIn('plugin_run');
  await client.request('configurationDone');
  expect(await client.event('loadedSource', ({ source }) => source.name === plugin.name)).toEqual({
    reason: 'new',
    source: plugin,
  });
});

test("a small program's own sources are announced at its launch", async () => {
  const client = new Client();
  await client.launch({ program: compile('basics.c') });
  const { source } = await client.event('loadedSource', ({ source }) => source.name === 'basics.c');
  expect(source.path).toBe(fixture('basics.c'));
});
