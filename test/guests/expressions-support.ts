import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { messageOf } from '../../src/common/errors';
import { Client } from '../support/client';

/** Each fixture renames a file in its function `work`, which stops in the C library. Its own next stop is at `@line`. */
export const stopIn = (config: object, script: string) =>
  Client.stoppedAt(config, { functions: ['rename'], markers: [script, 'line'] });

export const workRow = async (client: Client) => (await client.stack()).find(({ name }) => /[ .]work$/.test(name))!;

/** For each key of `expected` in turn, the result or the reason why there is none. */
export async function answers(client: Client, row: DAP.StackFrame, context: string, expected: object) {
  const found: Record<string, string> = {};
  for (const expression of Object.keys(expected)) {
    found[expression] = await client.evaluate(expression, context, row).then(
      ({ result }) => result,
      (error: unknown) => `refused: ${messageOf(error)}`,
    );
  }
  return found;
}

/** Each expression that some locals or their descendants offer gives that row's value, and at least `least` offer one. */
export async function expectNamesLeadBack(
  client: Client,
  row: DAP.StackFrame,
  context: string,
  roots: string[],
  least: number,
) {
  const queue = (await client.scope('Locals', row)).filter(({ name }) => roots.includes(name));
  const shown: Record<string, string> = {};
  for (const { evaluateName, value, variablesReference } of queue) {
    if (evaluateName) shown[evaluateName] = value;
    if (variablesReference) queue.push(...(await client.children(variablesReference)));
  }
  expect(Object.keys(shown).length).toBeGreaterThanOrEqual(least);
  expect(await answers(client, row, context, shown)).toEqual(shown);
}

export const refused = (text: string) => expect.stringMatching(new RegExp(`^refused: .*${text}`, 's'));
