import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf, scratch, write } from '../support/files';

const source = fixture('values/settings.cpp');
const program = compile('values/settings.cpp');
const bottom = { markers: [source, 'bottom'] as [string, string] };

const SETTINGS = [
  'radix 16',
  'print elements 0',
  'print repeats 2',
  'print address off',
  'print null-stop on',
  'print sevenbit-strings on',
  'print raw-values on',
  'print demangle off',
  'print max-symbolic-offset 1',
  'max-value-size 16',
  'backtrace limit 5',
  'host-charset ASCII',
  'language pascal',
].map((setting) => `set ${setting}`);

const frameFilters = [
  hookModule(`export default defineFrameFilter({ name: 'reads', *filter(frames, target) {
    for (const frame of frames) {
      const read = frame.name === 'descend' ? target.evaluate('point.y + 10', frame).toString() : '';
      yield { ...frame, name: [frame.name, target.symbolAt(frame.pc)?.name, read].join(' ') };
    }
  } });`),
];

/** All that an editor shows at the stop. Addresses on the stack move with the environment. */
async function views(client: Client) {
  const stack = await client.stack();
  const numbers = await client.children((await client.variable('numbers')).variablesReference);
  const shown = {
    stack: stack.map(({ name, line }) => `${name}:${line}`),
    locals: await client.locals(),
    deepLocals: await client.locals(stack[9]),
    outerLocals: await client.locals(stack.at(-1)),
    numbers: numbers.map(({ name, value }) => `${name} ${value}`),
    watches: await Promise.all(
      [numbers[25].evaluateName!, 'point.y + 10', '&descend'].map(async (one) => (await client.evaluate(one)).result),
    ),
    deepRegisters: (await client.scope('Registers', stack[9])).find(({ name }) => name === 'rip')!.value,
  };
  return JSON.parse(JSON.stringify(shown).replace(/0x7ff\w+/g, 'ADDRESS'));
}

test.each(['~/.gdbinit', 'setupCommands', 'the console', "a breakpoint's commands"])(
  'settings in %s hold in the console, and change no view',
  async (place) => {
    const usual = await views(await Client.stoppedAt({ program, frameFilters }, bottom));
    expect(usual.numbers).toEqual(Array.from({ length: 40 }, (_, index) => `[${index}] ${100 + index}`));
    expect(usual.stack).toHaveLength(14);
    expect(usual.stack[0]).toMatch(/^descend descend\(int, char const\*\) 27:/);

    const home = scratch();
    write(join(home, '.gdbinit'), place === '~/.gdbinit' ? SETTINGS.join('\n') : '');
    // Nothing of ours can come between such a command and the next stop, at which gdb would print 20 MB.
    const inCommands = [
      'tbreak descend if depth == 3',
      'commands',
      ...SETTINGS.filter((one) => !one.includes('elements')),
      'continue',
      'end',
    ];
    const setupCommands = { setupCommands: SETTINGS, "a breakpoint's commands": inCommands }[place];
    const client = await Client.stoppedAt({ program, frameFilters, setupCommands }, bottom, { HOME: home });
    if (place === 'the console') for (const setting of SETTINGS) await client.type(setting);

    expect(await views(client)).toEqual(usual);
    expect(await client.type('print 10 + 1')).toMatch(/= 0x11$/);
    expect(await client.type('show print repeats')).toMatch(/ 2\.$/);
    expect((await client.type('bt -frame-arguments none')).match(/^#\d.* 27 /gm)).toHaveLength(5);
    expect(await views(client)).toEqual(usual);
    await client.move('stepOut');
    expect(await client.locals()).toMatchObject({ '(returned)': '4', depth: '1' });
  },
);

test('hit counts and hex display work under another radix', async () => {
  const client = new Client();
  await client.launch({ program, setupCommands: ['set radix 16'] });
  // Breakpoints are numbered, and only from 10 on does the radix show.
  for (let round = 0; round < 12; round++)
    await client.setBreakpoints(source, [{ line: lineOf(source, 'each'), hitCondition: String(round) }]);
  await client.request('configurationDone');
  await client.stopped();
  expect(await client.locals()).toMatchObject({ depth: '2' });
  for (const depth of ['0x2', '2']) {
    await client.request('framewright.toggleHex');
    expect(await client.locals()).toMatchObject({ depth });
  }
});

test('a hover does not undo `set may-call-functions off`', async () => {
  const client = await Client.stoppedAt({ program, setupCommands: ['set may-call-functions off'] }, bottom);
  await client.evaluate('depth', 'hover');
  await expect(client.evaluate('descend(0, "")')).rejects.toThrow('may-call-functions');
});

test('without such settings, a step sends no command for them', async () => {
  const protocolLog = join(scratch(), 'log');
  const client = await Client.stoppedAt({ program, protocolLog }, bottom);
  const switches = async () => (await views(client), readFileSync(protocolLog, 'utf8').split('use_settings').length);
  const before = await switches();
  await client.move('next');
  expect(before).toBeGreaterThan(1);
  expect(await switches()).toBe(before);
});
