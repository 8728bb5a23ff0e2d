import { expect, test } from 'vitest';
import { Caches } from '../../src/host/caches';
import type { Channel } from '../../src/host/process/channel';
import { Machine } from '../../src/host/target/machine';
import { Memory } from '../../src/host/target/memory';

const byteAt = (address: number) => address % 251;

function memoryWith(bareMetal: boolean) {
  const fetched: number[] = [];
  const call = (_method: string, { address, length }: { address: string; length: number }) => {
    fetched.push(length);
    return Buffer.from(Array.from({ length }, (_, index) => byteAt(Number(address) + index))).toString('base64');
  };
  const caches = new Caches();
  caches.process.set(Machine, { pointerSize: 8, bareMetal });
  return { memory: new Memory({ call } as unknown as Channel, caches), fetched };
}

test('the whole blocks of a large read serve later reads, and its edges do not', () => {
  const { memory, fetched } = memoryWith(false);
  memory.view(0x1ff0n, 0x2020);
  for (const address of [0x2000, 0x2fff, 0x3fff]) expect(memory.view(BigInt(address), 1)[0]).toBe(byteAt(address));
  expect(fetched).toEqual([0x2020]);
  for (const address of [0x1000, 0x4fff]) expect(memory.view(BigInt(address), 1)[0]).toBe(byteAt(address));
  expect(fetched).toHaveLength(3);
});

test('on bare metal, every read still fetches its own bytes', () => {
  const { memory, fetched } = memoryWith(true);
  memory.view(0x2000n, 0x2000);
  memory.view(0x2000n, 4);
  expect(fetched).toEqual([0x2000, 4]);
});
