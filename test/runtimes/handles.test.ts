/** handles.live.ts has the other versions. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { javaHome } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { fixture, lineOf, scratch } from '../support/files';
import * as handles from './handles';
import { nodePath } from './v8/node';

test("a PyObject * shows Python's value, also in a core, unless the built-in is off", async () => {
  const program = '/usr/bin/python3';
  const stop = handles.pythonHolding(program, ['-DPYBIND11']);
  const client = await stop();
  await handles.expectPythonObjects(client);
  expect(await client.locals()).toMatchObject({
    ...{ handle: "'plum'", wrapped: '[1, [2, 3]]' },
    empty: expect.stringMatching(/^\{/),
  });
  const coreDumpPath = join(scratch(), 'core');
  await client.type(`gcore ${coreDumpPath}`);
  expect(await client.problems()).toEqual([]);
  await handles.expectPythonObjects(await Client.stoppedAt({ program, coreDumpPath }));
  // The second form is that of CPython's own pretty-printer, which gdb may have loaded.
  const off = await stop({ builtins: { cpython: false } });
  expect((await off.locals()).point).toMatch(/^0x|at remote/);
});

test("a napi_value or a v8::Local shows JavaScript's value, in a worker too", async () => {
  const client = await handles.stopInAddon(nodePath(22));
  await handles.expectJavaScriptValues(client, 'main');
  const source = fixture('formatters/handles.cpp');
  await client.setBreakpoints(source, [
    { line: lineOf(source, 'outer'), logMessage: 'it has {items} and {made}' },
    { line: lineOf(source, 'inner'), condition: 'argument == "worker"' },
  ]);
  await client.move('continue');
  expect(client.output()).toContain('it has Array(2) and "plum"');
  await handles.expectJavaScriptValues(client, 'worker');
  expect(await client.problems()).toEqual([]);
});

test("a jobject shows Java's object, whether the interpreter or a wrapper has passed it", async () => {
  const stop = handles.javaHolding(javaHome, 'c');
  for (const options of [['-Xint'], handles.WRAPPED]) {
    const client = await stop(...options);
    await handles.expectJavaObjects(client);
    expect(await client.problems()).toEqual([]);
  }
});
