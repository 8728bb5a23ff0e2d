/** How Go's own kinds of value read, held against the source that makes them. */
import { expect, test } from 'vitest';
import { Client, valuesOf } from '../../support/client';
import { PURE, sourceOf, UNOPTIMISED, type Toolchain } from './toolchain';

export function valueTests(go: Toolchain) {
  test('strings, slices, maps, channels and interfaces show what they hold', async () => {
    const program = await go.build('values', { flags: [UNOPTIMISED], env: PURE });
    const client = await Client.stoppedAt({ program }, { markers: [sourceOf('values'), 'values'] });
    expect(await client.locals()).toMatchObject({
      text: '"grüße\\n"',
      named: '"ada"',
      long: expect.stringMatching(/^"(\\000){200}"\.\.\.$/),
      numbers: 'size=2 {2, 3}',
      none: 'nil',
      route: 'size=2 {{x = 1, y = 2}, {x = 3, y = 4}}',
      small: 'size=1 {["ann"] = 31}',
      nilMap: 'nil',
      large: expect.stringMatching(/^size=1 \{\[\[40\] \{1, 0,/),
      nested: 'size=1 {[{x = 1, y = 2}] = {"a", "b"}}',
      queue: 'closed size=3 {2, 3, 4}',
      idle: 'nil',
      empty: 'nil',
      number: '(int) 1234',
      record: '(main.point) {x = 5, y = 6}',
      pointer: '(*main.point) {x = 7, y = 8}',
      foreign: expect.stringMatching(/^\(\*list\.List\) \{root = .*len = 0\}$/),
      table: '(main.ages) size=1 {["ann"] = 31}',
      failure: '(*errors.errorString) {s = "no luck"}',
    });

    const { variablesReference, indexedVariables } = await client.variable('many');
    const entries = await client.children(variablesReference, { filter: 'indexed', start: 0, count: indexedVariables });
    const keys = Array.from({ length: 3330 }, (_, key) => key).filter((key) => key !== 7);
    expect(valuesOf(entries)).toEqual(Object.fromEntries(keys.map((key) => [`[${key}]`, `"${key}"`])));

    const results = {
      'numbers[1] + 1': '4',
      'small["ann"]': '31',
      'route[1].y': '4',
      'named == "ada"': 'true',
      'len(many)': '3329',
      'len(text) + len(none)': '8',
    };
    for (const [expression, result] of Object.entries(results))
      expect((await client.evaluate(expression)).result, expression).toBe(result);
    await expect(client.evaluate('numbers[2]')).rejects.toThrow('out of range');
    expect((await client.variable('route', '[0]', 'x')).evaluateName).toBe('route[0].x');

    for (const name of ['numbers', 'text']) {
      const { memoryReference } = await client.variable(name);
      await client.request('writeMemory', { memoryReference, offset: 8, data: btoa('\0\0\0\x40') });
    }
    expect(await client.locals()).toMatchObject({
      numbers: '<uninitialised or damaged>',
      text: '<uninitialised or damaged>',
    });
  });
}
