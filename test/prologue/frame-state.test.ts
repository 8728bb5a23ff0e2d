import { expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { fixture, lineOf } from '../support/files';
import { AARCH64, X86_64 } from '../support/processors';

const [NOT_SET_UP, DESTROYED] = ['Locals (frame not yet set up)', 'Locals (frame already destroyed)'];

test.each([X86_64, AARCH64])('$name: Locals says when its values cannot be relied on', async (processor) => {
  const launch = await processor.launch(processor.compile('phases.c'));
  const client = await Client.stoppedAt({ ...launch, builtins: { prologue: false } }, { functions: ['main'] });
  while ((await client.top()).name === 'main') await client.move('stepIn', { granularity: 'instruction' });

  const seen: { scope: string; line: number; right: boolean }[] = [];
  for (let top; (top = await client.top()).name === 'measured';) {
    const [locals] = (await client.request('scopes', { frameId: top.id })).scopes;
    const { count, letter } = valuesOf(await client.children(locals.variablesReference));
    seen.push({ scope: locals.name, line: top.line, right: count === '21' && letter.startsWith('97') });
    await client.move('next', { granularity: 'instruction' });
  }

  const scopes = seen.map(({ scope }) => scope);
  expect(scopes.filter((scope, index) => scope !== scopes[index - 1])).toEqual([NOT_SET_UP, 'Locals', DESTROYED]);
  expect(seen.filter(({ scope, right }) => scope === 'Locals' && !right)).toEqual([]);
  // The compiler's line table says where the prologue ends.
  const body = lineOf(fixture('phases.c'), 'body');
  expect(scopes.indexOf('Locals')).toBe(seen.findIndex(({ line }) => line === body));
  // AArch64 restores the frame pointer before it releases the room for stack arguments.
  expect(scopes.indexOf(DESTROYED)).toBe(scopes.length - (processor === X86_64 ? 1 : 2));
});
