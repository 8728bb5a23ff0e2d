/** On bare metal, reading a device's register can change the device. QEMU's log of gdb's packets tells what was read. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { hookModule, scratch } from '../support/files';
import { startServer } from '../support/processes';
import { build, HOOKS, onCortexM, underQemu } from './programs';

/** The board's first serial port. Reading its data register, at offset 0, takes a byte from the queue. */
const UART = 0x4000c000;
const UART_FLAGS = UART + 0x18;
const UART_ID = UART + 0xfe0;

type Read = [address: number, length: number];
const isOfDevice = ([address]: Read) => address >= 0x40000000 && address < 0x60000000;

const peek = () => hookModule(`export default defineCommand({ name: 'peek', run: (args, t) => String(eval(args)) });`);

/** The reads among the packets in a server's log. */
const readsIn = (log: string) =>
  [...log.matchAll(/(?:Received: |getpkt \(")[mx](\w+),(\w+)/g)].map(([, address, length]): Read => [
    parseInt(address, 16),
    parseInt(length, 16),
  ]);

async function stopInLeaf(emulate: (options: string[]) => Promise<object>, hooks: object) {
  const log = join(scratch(), 'packets');
  const launch = await emulate(['-d', 'trace:gdbstub_io_command', '-D', log]);
  const client = await Client.stoppedAt({ ...launch, ...hooks }, { functions: ['leaf'] });
  // QEMU logs a packet before it answers it.
  return { client, reads: () => readsIn(readFileSync(log, 'latin1')) };
}

test('each read fetches its own bytes, every time, and no others', async () => {
  const { client, reads } = await stopInLeaf(onCortexM, { ...HOOKS, consoleCommands: [peek()] });
  const queuesAreEmpty = String(0x90);
  expect(await client.type(`peek t.readU32(${UART_FLAGS}n)`)).toBe(queuesAreEmpty);
  await client.type(`peek t.readU8(${UART_FLAGS}n) + t.readU8(${UART_FLAGS}n)`);
  await client.type(`peek t.readMemory(${UART_ID}n, 3)`);
  await client.type(`peek t.valueAt(${UART_ID}n, 'struct numbers').field('i16').toNumber()`);
  const length = Number(await client.type(`peek t.readCString(${UART_ID}n).length`));
  expect(reads().filter(isOfDevice)).toEqual([
    [UART_FLAGS, 4],
    [UART_FLAGS, 1],
    [UART_FLAGS, 1],
    [UART_ID, 3],
    [UART_ID + 2, 2],
    ...Array.from({ length: length + 1 }, (_, offset) => [UART_ID + offset, 1]),
  ]);
});

test('a recording reads and holds only the bytes that its hooks ask for', async () => {
  const filter = hookModule(`export default defineFrameFilter({ name: 'flags', filter: (frames, target) =>
    [...frames].map((frame) => ({ ...frame, variables: () => [{ name: 'flags', value: '' + target.readU16(${UART_FLAGS}n) }] })) });`);
  const { client, reads } = await stopInLeaf(onCortexM, { frameFilters: [filter] });
  const { text } = await client.request('framewright.recordStop');
  expect(JSON.parse(text).memory).toEqual([{ address: '0x4000c018', length: 2, base64: 'kAA=' }]);
  expect(reads().filter(isOfDevice)).toEqual([[UART_FLAGS, 2]]);
});

test('a stack pointer that an unwinder puts on a device is not probed', async () => {
  const astray = hookModule(`export default defineUnwinder({ name: 'astray', unwind: ({ level, pc, sp }) =>
    level === 1 ? { id: { sp, pc }, registers: { pc: pc | 1n, sp: ${UART}n } } : level === 2 ? { end: 'far enough' } : undefined });`);
  const { client, reads } = await stopInLeaf(onCortexM, { unwinders: [astray] });
  expect(await client.names()).toEqual(['leaf', '??', '??', 'Stack ends: far enough']);
  expect(reads()).not.toEqual([]);
  expect(reads().filter(isOfDevice)).toEqual([]);
});

/** Reads two neighbouring bytes, which one large packet must serve. */
async function expectOneBlock(client: Client, reads: () => Read[]) {
  const address = Number(await client.type(`peek t.symbol('numbers')`));
  await client.type(`peek t.readU8(${address}n) + t.readU8(${address + 1}n)`);
  const covering = () => reads().filter(([start, length]) => start <= address + 1 && address < start + length);
  await expect.poll(covering).toEqual([[expect.any(Number), expect.toSatisfy((length: number) => length >= 1024)]]);
}

test('a Linux process under QEMU is read a block at a time', async () => {
  const emulate = (options: string[]) => underQemu('arm', build('thumbv7a-linux-gnueabihf'), options);
  const { client, reads } = await stopInLeaf(emulate, { consoleCommands: [peek()] });
  await expectOneBlock(client, reads);
});

test('a Linux process under gdbserver is read a block at a time', async () => {
  const program = build('i386-linux-gnu');
  const { address, output } = await startServer(program);
  const config = { program, miDebuggerServerAddress: address, consoleCommands: [peek()] };
  const client = await Client.stoppedAt(config, { functions: ['leaf'] });
  // gdbserver 15 renamed the first of these.
  await client.type('monitor set remote-debug 1').catch(() => client.type('monitor set debug remote on'));
  await expectOneBlock(client, () => readsIn(output.stderr));
});
