/** Expressions on the variables that a frame filter gives generated code. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { buildToy } from '../support/files';

const toy = { ...buildToy(), ...NO_BUILTINS, args: ['factorial.toy', '4'] };
const script = join(toy.cwd, 'factorial.toy');

async function runWith(...breakpoints: Parameters<Client['setBreakpoints']>[1]) {
  const client = new Client();
  await client.launch(toy);
  await client.setBreakpoints(script, breakpoints);
  await client.request('configurationDone');
  return client;
}

test('a condition, a log message and a watch use the variables of the script', async () => {
  const client = await runWith(
    { line: 4, logMessage: 'n={n} twice={n * 2} {$pc != 0}' },
    { line: 7, condition: 'n == 2' },
  );
  await client.stopped();
  expect(await client.locals()).toMatchObject({ n: '2' });
  expect((await client.evaluate('n * 2')).result).toBe('4');
  expect((await client.evaluate('n * 2', 'watch', (await client.stack())[1])).result).toBe('6');
  expect(await client.type('n + 1')).toBe('3');
  expect((await client.evaluate('$pc != 0')).result).toBe('1');
  await expect(client.evaluate('n + limit')).rejects.toThrow('"limit" is not a variable of this frame.');
  expect(await client.runToExit()).toBe(0);
  expect(client.output().match(/n=.*/g)).toEqual([4, 3, 2, 1].map((n) => `n=${n} twice=${n * 2} 1`));
  expect(await client.problems()).toEqual([]);
});

test('hits are counted after the condition, and one that fails stops and says why', async () => {
  const client = await runWith(
    { line: 7, condition: 'n < 4', hitCondition: '2' },
    { line: 8, condition: 'n / (n - 3) > 9' },
  );
  await client.stopped();
  expect([(await client.top()).line, (await client.locals()).n]).toEqual([7, '2']);
  await client.move('continue');
  expect([(await client.top()).line, (await client.locals()).n]).toEqual([8, '3']);
  expect(client.output()).toContain("The breakpoint's condition failed: Division by zero.");
});

test('a false condition does not end a step', async () => {
  const client = await runWith({ line: 12 }, { line: 7, condition: 'n == 99' });
  await client.stopped();
  await client.move('next');
  expect(await client.top()).toMatchObject({ name: '[toy] start', line: 13 });
});
