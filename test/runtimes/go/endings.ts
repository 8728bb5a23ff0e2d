/** The signals that Go deals with, and the panics and errors that end a program. */
import { expect, test } from 'vitest';
import { Client } from '../../support/client';
import { lineOf } from '../../support/files';
import { PURE, sourceOf, STRIPPED, type Toolchain } from './toolchain';

export const ENDINGS = {
  nil: 'panic: runtime error: invalid memory address or nil pointer dereference',
  error: 'panic: no luck',
  number: 'panic: -5',
  struct: 'panic: a value of type main.point',
  unlock: 'fatal error: sync: unlock of unlocked mutex',
};

export async function runToEnding(config: object) {
  const client = new Client();
  await client.launch(config);
  await client.request('setExceptionBreakpoints', { filters: ['go_uncaught'] });
  await client.request('configurationDone');
  return client;
}

export async function expectEnding(client: Client, how: keyof typeof ENDINGS) {
  expect(await client.stopped()).toMatchObject({ reason: 'exception', text: ENDINGS[how] });
  const own = (await client.stack()).filter(({ name }) => name.startsWith('main.'));
  const at = (name: string, marker: string) => ({ name, line: lineOf(sourceOf('endings'), marker) });
  const fault = how === 'nil' ? [at('main.dereference', 'dereference')] : [];
  expect(own).toMatchObject([...fault, at('main.end', how), { name: 'main.main' }]);
}

export function endingTests(go: Toolchain, endings: (keyof typeof ENDINGS)[]) {
  test.each(endings)('recovered panics and routine signals are no stops, but "%s" is', async (how) => {
    const flags = how === 'error' ? [STRIPPED, '-buildmode=pie'] : [];
    const client = await runToEnding({ program: await go.build('endings', { flags, env: PURE }), args: [how] });
    await expectEnding(client, how);
    expect(await client.runToExit()).toBe(2);
    expect(client.output('stdout')).toMatch(/^recovered: .*nil pointer.*\nrecovered: .*divide by zero\nbroken pipe\n/);
    expect(client.output('console')).not.toMatch(/SIG|warning/);
  });
}
