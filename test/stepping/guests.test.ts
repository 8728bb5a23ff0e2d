import { expect, test } from 'vitest';
import { builder, MIXED } from '../guests/java-support';
import { markedLine, placeOf, runWithMarks } from '../guests/support';
import { SYSTEM_PYTHON } from '../runtimes/cpython-support';
import { defaultJdk } from '../runtimes/hotspot/java';
import { Client } from '../support/client';
import { fixture } from '../support/files';

test("Step Into enters Python's standard library only without justMyCode", async () => {
  const script = fixture('stepping/standard.py');
  const stepIn = async (justMyCode: boolean) => {
    const client = await runWithMarks({ ...SYSTEM_PYTHON.python(script), justMyCode }, script, 'call');
    await client.stopped();
    await client.move('stepIn');
    return placeOf(client);
  };
  expect(await stepIn(true)).toBe(`standard.py:${markedLine(script, 'after')}`);
  expect(await stepIn(false)).toMatch(/^textwrap\.py:/);
});

test('Step Into enters the JDK without justMyCode', async () => {
  const config = { ...builder(defaultJdk())(['steps']), justMyCode: false };
  const client = await Client.stoppedAt(config, { markers: [MIXED, 'each'] });
  await client.move('stepIn');
  expect((await client.top()).name).toMatch(/^\[java\] (?!Mixed)/);
});
