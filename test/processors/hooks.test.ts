import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { replay } from '../../src/testing';
import { facts, filter, reader, unwinder } from '../fixtures/processors/hooks';
import { Client } from '../support/client';
import { lineOf, scratch } from '../support/files';
import { build, HOOKS, onCortexM, SOURCE, underQemu } from './programs';

vi.mock('framewright', () => import('../../src/api'));

const STUB_CALLS = 20;

/** `kept` are the registers that must be right in the callers; the stub's unwinder gives only the first. */
const PROCESSORS = [
  {
    name: 'i386',
    launch: async () => ({ program: build('i386-linux-gnu') }),
    target: { architecture: 'i386', pointerSize: 4, littleEndian: true },
    kept: ['ebp', 'ebx', 'esi', 'edi'],
  },
  {
    name: 'ARM, called from Thumb code',
    launch: () => underQemu('arm', build('thumbv7a-linux-gnueabihf')),
    target: { architecture: 'arm', pointerSize: 4, littleEndian: true },
    kept: ['r7', 'r4', 'r11', 'd8.u64', 'cpsr & 0x20'],
  },
  {
    name: 'a Cortex-M without an operating system',
    launch: onCortexM,
    target: { architecture: 'arm', pointerSize: 4, littleEndian: true },
    kept: ['r7', 'r4', 'r11', 'xpsr & 0x1000000'],
  },
  ...[32, 64].map((bits) => ({
    name: `${bits}-bit RISC-V`,
    launch: () => underQemu(`riscv${bits}`, build(`riscv${bits}-linux-gnu`, '-mno-relax')),
    target: { architecture: `riscv${bits}`, pointerSize: bits / 8, littleEndian: true },
    kept: ['s0', 's1', 's11', 'fs0.double', 'gp'],
  })),
  {
    name: 'PowerPC, which is big-endian and known only to gdb',
    launch: () => underQemu('ppc', build('powerpc-linux-gnu')),
    target: { architecture: 'powerpc:common', pointerSize: 4, littleEndian: false },
    kept: ['r31'],
  },
  {
    name: 'MIPS, whose named registers are all pseudo-registers to gdb',
    launch: () => underQemu('mips', build('mips-linux-gnu', '-mno-abicalls', '-G0')),
    target: { architecture: 'mips:isa32r2', pointerSize: 4, littleEndian: false },
    kept: ['s8'],
  },
];

const READS = {
  signed: [-2, -300, -70000],
  unsigned: [2 ** 8 - 2, 2 ** 16 - 300, 2 ** 32 - 70000],
  wide: ['-5000000000', String(2n ** 64n - 5000000000n)],
  floats: [1.5, -2.25],
  text: 'héllo',
  typed: [-300, -2.25],
  declared: [-2.25, 'héllo'],
  declaredSize: true,
  symbol: 'leaf',
  beyond: 'MemoryError',
  inPrologue: 'unknown',
};

test.each(PROCESSORS.map((one) => [one.name, one] as const))(
  'every kind of hook works on %s',
  async (_, { launch, target, kept }) => {
    const client = await Client.stoppedAt({ ...(await launch()), ...HOOKS }, { markers: [SOURCE, 'call'] });
    const registersOfMain = async () => {
      const main = (await client.stack()).at(-1);
      const values = ['pc', 'sp', ...kept].map(async (name) => [name, await client.type(`output/x $${name}`, main)]);
      return Object.fromEntries(await Promise.all(values));
    };
    // No generated frame is on the stack yet, so gdb finds these alone.
    const expected = await registersOfMain();
    expect(Object.values(expected).filter((value) => !/^0x\w+$/.test(value as string))).toEqual([]);

    const stub = `stub of ${2 * target.pointerSize} bytes`;
    await client.breakIn(stub);
    await client.move('continue');
    expect(await client.names()).toEqual([stub, 'descend to 7', 'main']);

    await client.breakIn('leaf');
    await client.move('continue');
    const names = ['leaf', ...Array(STUB_CALLS).fill(stub), 'descend to 7', 'main'];
    const stack = await client.stack();
    expect(stack.map(({ name }) => name)).toEqual(names);
    expect(await registersOfMain()).toEqual(expected);
    expect(await client.locals(stack.at(-1))).toEqual({ answer: '42' });
    expect(JSON.parse(await client.type('facts'))).toEqual({ ...target, ...READS });
    expect(await client.type('hooks explain', stack[1])).toMatch(/unwound by +stub/);

    const file = join(scratch(), 'stop.recording');
    await client.type(`hooks record ${file}`);
    const stop = replay(file);
    expect(stop.filter(filter).map(({ name }) => name)).toEqual(names);
    expect(facts(stop.target)).toEqual({ ...target, ...READS });
    expect(stop.unwind(unwinder, STUB_CALLS)).toMatchObject({ registers: { sp: stop.frames.at(-2)!.sp } });
    expect(reader.read!(stop.jitEntries[0], stop.target, {})).toMatchObject([{ name: stub }]);

    const { scopes } = await client.request('scopes', { frameId: stack.at(-2)!.id });
    await client.children(scopes[0].variablesReference);
    await client.request('setVariable', {
      variablesReference: scopes[0].variablesReference,
      name: 'i32',
      value: '-123456',
    });
    expect(await client.type('output numbers.i32')).toBe('-123456');

    await client.type('finish', (await client.stack())[STUB_CALLS]);
    await client.stopped();
    expect(await client.names()).toEqual(['descend to 7', 'main']);

    // A step over the call needs the stub's caller, at the stub's first instruction.
    await client.breakIn();
    await client.move('continue');
    await client.move('next');
    expect(await client.top()).toMatchObject({ name: 'descend to 8', line: lineOf(SOURCE, 'call') + 1 });
    expect(await client.problems()).toEqual([]);
  },
);
