import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, hookModule, write } from '../support/files';

const program = compile('through-stub.c');
const withCommands = (module: string | object, config: object = {}) =>
  Client.stoppedAt({ program, consoleCommands: [module], ...config }, { functions: ['leaf'] });
const complete = async (client: Client, text: string) =>
  (await client.request('completions', { text, column: text.length + 1 })).targets.map(({ label }) => label);

test('a command has arguments, options, the selected frame, help and completion, and works in scripts', async () => {
  const module = hookModule(`export default [
    defineCommand({ name: 'vm show', help: 'Shows a value.\\nUsage: vm show EXPRESSION', complete: () => ['depth', 'deep-end', 'value'],
      run: (args, target, { unit }) => target.evaluate(args) + unit }),
    defineCommand({ name: 'say', run: (args) => '<' + args + '>' }),
  ];`);
  const client = await withCommands({ module, options: { unit: ' €' } }, { setupCommands: ['say early'] });
  expect(client.output()).toContain('<early>\n');
  expect(await client.type('vm show value + 2')).toBe('2 €');
  expect(await client.type('vm show depth', (await client.stack())[2])).toBe('1 €');
  expect(await client.type('say "a\\n"; shell echo $HOME')).toBe('<"a\\n"; shell echo $HOME>');
  expect(await client.type('help vm show')).toBe('Shows a value.\nUsage: vm show EXPRESSION');
  expect(await client.type('vm')).toMatch(/vm show -- Shows a value/);
  expect(await complete(client, 'vm sh')).toEqual(['show']);
  expect(await complete(client, 'vm show de')).toEqual(['deep-end', 'depth']);
  expect(await complete(client, 'vm show deep-')).toEqual(['end']);
  await client.type('define twice\nsay 1\nsay 2\nend');
  expect(await client.type('twice')).toBe('<1>\n<2>');
  expect(await client.problems()).toEqual([]);
});

test('an error in run or complete is shown once, and the console goes on', async () => {
  const module = hookModule(`export default [
    defineCommand({ name: 'bad', run() { throw new Error('in run'); },
      complete() { throw new Error('in complete'); } }),
    defineCommand({ name: 'odd', run: async () => 'late', complete: () => 7 }),
    defineCommand({ name: 'stuck', run() { for (;;); } }),
    defineCommand({ name: 'lost', run: () => 'fine', complete() { process.exit(1); } }),
    defineCommand({ name: 'next', run: () => 'mine' }),
  ];`);
  const client = await withCommands(module, { hookTimeout: 500 });
  for (let round = 0; round < 2; round++) {
    await expect(client.type('bad')).rejects.toThrow(new Error(`${module}:3: The command "bad" threw Error: in run.`));
    await expect(client.type('odd')).rejects.toThrow(/returned a promise from run/);
    await expect(client.type('stuck')).rejects.toThrow(/is switched off/);
    for (const name of ['bad', 'odd', 'lost']) expect(await complete(client, `${name} x`)).toEqual([]);
  }
  expect(await client.type('help next')).toMatch(/Step program/);
  expect(await client.type('print 6 * 7')).toMatch(/= 42/);
  expect(await client.problems()).toEqual([
    expect.stringMatching(/:8: The command "next" cannot be defined: gdb has a command of that name/),
    expect.stringMatching(/:6: The command "stuck" ran for longer than hookTimeout/),
    expect.stringMatching(/:4: The command "bad" threw Error: in complete/),
    expect.stringMatching(/:5: The command "odd" returned 7 from complete/),
    expect.stringMatching(/:7: The command "lost" called process.exit/),
  ]);
});

test('a save adds, changes and removes commands', async () => {
  const module = hookModule(
    `export default defineCommand({ name: 'vm old', help: 'The old.', run: () => 'the old' });`,
  );
  const client = await withCommands(module);
  expect(await client.type('vm old')).toBe('the old');
  await client.type('define vm mine\necho kept\nend');
  write(module, readFileSync(module, 'utf8').replaceAll('old', 'new'));
  await client.event('invalidated', ({ areas }) => areas.includes('stacks'));
  expect(await client.type('vm new')).toBe('the new');
  expect(await client.type('vm mine')).toBe('kept');
  expect(await client.type('help vm new')).toBe('The new.');
  await expect(client.type('vm old')).rejects.toThrow(/no longer loaded/);
});
