/** What the built-in formatters make of a script's values in native code, for any version of each runtime. */
import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, scratch } from '../support/files';

const file = (name: string) => fixture(`formatters/${name}`);
const POINTER = expect.stringMatching(/^(0x[0-9a-f]+\b|nullptr$)/);
const pointers = (...names: string[]) => Object.fromEntries(names.map((name) => [name, POINTER]));
const childrenOf = async (client: Client, name: string, ...path: string[]) =>
  valuesOf(await client.children((await client.variable(name, ...path)).variablesReference));
const localsIn = async (client: Client, name: string) =>
  client.locals((await client.stack()).find((frame) => frame.name.includes(name)));

export function pythonHolding(program: string, flags: string[] = []) {
  const script = 'import sysconfig; print(sysconfig.get_path("include"))';
  const include = execFileSync(program, ['-c', script], { encoding: 'utf8' }).trim();
  const library = compile(
    file('objects.cpp'),
    ['-shared', '-fPIC', `-I${include}`, ...flags],
    join(scratch(), 'objects.so'),
  );
  const config = { program, args: ['-B', file('holder.py')], env: { PYTHONPATH: dirname(library) } };
  return (more: object = {}) => Client.stoppedAt({ ...config, ...more }, { markers: [file('objects.cpp'), 'held'] });
}

export async function expectPythonObjects(client: Client) {
  expect(await client.locals()).toMatchObject({
    ...{ number: '1180591620717411303424', text: "'plum'", items: '[1, [2, 3]]', list: '[1, [2, 3]]', none: 'None' },
    ...{ ages: "{'ann': 31}", type: "<class 'Point'>", point: expect.stringMatching(/^<Point object at 0x\w+>$/) },
    ...pointers('null', 'wild', 'misplaced', 'opaque'),
  });
  expect(await childrenOf(client, 'items', '[1]')).toEqual({ '[0]': '2', '[1]': '3' });
  expect(await childrenOf(client, 'point')).toEqual({ x: '3', '[raw]': POINTER });
  expect(await childrenOf(client, 'point', '[raw]')).toMatchObject({ ob_type: "<class 'Point'>" });
  expect(await childrenOf(client, 'several')).toMatchObject({ '[1]': "'plum'" });
  expect(Object.values(await childrenOf(client, 'freed'))).toEqual(Array(7).fill(POINTER));
}

export function stopInAddon(program: string) {
  const flags = ['-shared', '-fPIC', '-std=c++20', `-I${dirname(program)}/../include/node`];
  const env = { ADDON: compile(file('handles.cpp'), flags, join(scratch(), 'handles.node')) };
  return Client.stoppedAt({ program, args: [file('handles.cjs')], env }, { markers: [file('handles.cpp'), 'inner'] });
}

export async function expectJavaScriptValues(client: Client, thread: 'main' | 'worker') {
  // The outer frame first, which lacks some of the thread's registers.
  const outer = (await client.stack()).find(({ name }) => name.startsWith('outer'));
  expect(await client.locals(outer)).toMatchObject({
    ...{ number: '0', items: 'Array(2)', point: 'Point', wrapped: 'Point', undefined: 'undefined', truth: 'true' },
    ...{ made: '"plum"', local: '"plum"', maybe: '"plum"', empty: expect.stringMatching(/^\{/) },
  });
  expect(await client.locals()).toMatchObject({
    ...{ argument: `"${thread}"`, last: '1500' },
    ...pointers('stale', 'null', 'wild', 'misplaced'),
  });
  const { variablesReference } = await client.evaluate('items', 'hover', outer);
  expect(valuesOf(await client.children(variablesReference))).toEqual({ 0: '1.5', 1: '"rye"', '[raw]': POINTER });
}

/** Gives a function that runs the fixture with some options of the JVM's. */
export function javaHolding(home: string, language: 'c' | 'c++') {
  const cwd = scratch();
  execFileSync(join(home, 'bin/javac'), ['-J-XX:TieredStopAtLevel=1', '-d', cwd, file('References.java')]);
  const library = join(cwd, 'libreferences.so');
  const flags = ['-g', '-shared', '-fPIC', `-I${home}/include`, `-I${home}/include/linux`, '-x', language];
  execFileSync('gcc', [...flags, '-o', library, file('references.c')]);
  return (...options: string[]) => {
    const args = ['-Xmx32m', '-XX:-UsePerfData', ...options, '-cp', cwd, 'References', library];
    return Client.stoppedAt({ program: join(home, 'bin/java'), args }, { markers: [file('references.c'), 'inner'] });
  };
}

/** Native methods are then called through compiled wrappers, which keep the arguments elsewhere. */
export const WRAPPED = ['-Xcomp', '-XX:CompileCommand=quiet', '-XX:CompileCommand=compileonly,References::*'];

export async function expectJavaObjects(client: Client) {
  expect(await client.locals()).toMatchObject({
    ...{ self: 'References', argument: '"inner"', outside: '"outside"', last: '"last"', global: '"inner"' },
    ...{ weak: '"inner"', collected: 'null (collected)', system: 'class java.lang.System' },
    ...pointers('dropped', 'droppedWeak', 'deleted', 'popped', 'null', 'wild', 'misplaced'),
  });
  expect(await childrenOf(client, 'self')).toEqual({ x: '3', '[raw]': POINTER });
  expect(await localsIn(client, 'Java_References_outer')).toMatchObject({
    ...{ owner: 'class References', text: '"plum"', numbers: 'int[2]', onStack: 'References', made: '"made"' },
  });
}
