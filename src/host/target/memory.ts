import { MemoryError } from '../../api';
import { toHex } from '../../bridge/protocol';
import type { Channel } from '../process/channel';
import { show } from '../process/guard';
import type { Caches } from '../caches';

/** No target has smaller pages, so a block is readable as a whole or not at all. */
const BLOCK = 4096;
const MAX_CACHED_BLOCKS = 4096;
const MAX_READ = 256 * 1024 * 1024;
const ADDRESS_SPACE = 1n << 64n;

export function checkAddress(address: bigint): bigint {
  if (typeof address !== 'bigint') throw new TypeError(`An address must be a bigint, not ${show(address)}`);
  return address;
}

export function isAddress(address: bigint): boolean {
  return checkAddress(address) >= 0n && address < ADDRESS_SPACE;
}

/** The program's memory, fetched from gdb in blocks that last one stop. */
export class Memory {
  constructor(
    private readonly channel: Channel,
    private readonly caches: Caches,
  ) {}

  /** The result may be part of the cache: copy it before a hook gets it. */
  view(address: bigint, length: number): Buffer {
    if (!Number.isInteger(length) || length < 0 || length > MAX_READ) {
      throw new RangeError(`A length must be a whole number from 0 to ${MAX_READ}, not ${show(length)}`);
    }
    if (!isAddress(address) || address + BigInt(length) > ADDRESS_SPACE) throw new MemoryError(address);
    if (length === 0) return Buffer.alloc(0);
    const offset = Number(address % BigInt(BLOCK));
    const block = offset + length <= BLOCK ? this.block(address - BigInt(offset)) : undefined;
    // A core file can hold part of a block, so a block's failure does not decide the read.
    const bytes = block?.subarray(offset, offset + length) ?? this.fetch(address, length);
    if (!bytes) throw new MemoryError(address);
    return bytes;
  }

  cString(address: bigint, maxLength: number): string {
    const parts: Buffer[] = [];
    // Block by block, since the text may end just before unreadable memory.
    for (let length = 0; length < maxLength;) {
      const next = checkAddress(address) + BigInt(length);
      const part = this.view(next, Math.min(BLOCK - Number(BigInt.asUintN(12, next)), maxLength - length));
      const end = part.indexOf(0);
      parts.push(end < 0 ? part : part.subarray(0, end));
      if (end >= 0) break;
      length += part.length;
    }
    return Buffer.concat(parts).toString('utf8');
  }

  private block(start: bigint): Buffer | undefined {
    const blocks = this.caches.stop.remember(this, () => new Map<bigint, Buffer | undefined>());
    if (!blocks.has(start)) {
      if (blocks.size >= MAX_CACHED_BLOCKS) blocks.clear();
      blocks.set(start, this.fetch(start, BLOCK));
    }
    return blocks.get(start);
  }

  private fetch(address: bigint, length: number): Buffer | undefined {
    try {
      return Buffer.from(this.channel.call('read_memory', { address: toHex(address), length }), 'base64');
    } catch (error) {
      if (error instanceof MemoryError) return undefined;
      throw error;
    }
  }
}
