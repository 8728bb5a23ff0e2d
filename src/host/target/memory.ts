/** Reads the program's memory through gdb. */
import { MemoryError } from '../../api';
import { toHex } from '../../bridge/protocol';
import type { Channel } from '../process/channel';
import { show } from '../process/guard';
import type { Caches } from '../caches';
import { Machine } from './machine';

/** No target has smaller pages, so a block is readable as a whole or not at all. */
const BLOCK = 4096;
const MAX_CACHED_BLOCKS = 4096;
const MAX_KEPT_READ = 256 * BLOCK;
const MAX_READ = 256 * 1024 * 1024;
const ADDRESS_SPACE = 1n << 64n;
const ADDRESS_SPACE_32 = 1n << 32n;
/** On 32-bit MIPS, gdb extends the sign of an address to 64 bits. */
const FIRST_SIGN_EXTENDED = ADDRESS_SPACE - (1n << 31n);

export function checkAddress(address: bigint): bigint {
  if (typeof address !== 'bigint') throw new TypeError(`An address must be a bigint, not ${show(address)}`);
  return address;
}

export function isAddress(address: bigint): boolean {
  return checkAddress(address) >= 0n && address < ADDRESS_SPACE;
}

/** gdb would cut an address that is too wide for a 32-bit processor, and read somewhere else. */
export function isInAddressSpace(address: bigint, length: number, { pointerSize }: Machine): boolean {
  if (!isAddress(address)) return false;
  const end = pointerSize === 4 && address < FIRST_SIGN_EXTENDED ? ADDRESS_SPACE_32 : ADDRESS_SPACE;
  return address + BigInt(length) <= end;
}

/**
 * A process's memory is fetched in blocks that last one stop. On bare metal, reading a device's register can change
 * the device, so there each read fetches its own bytes and no others.
 */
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
    const machine = Machine.current(this.channel, this.caches);
    if (!isInAddressSpace(address, length, machine)) throw new MemoryError(address);
    if (length === 0) return Buffer.alloc(0);
    const offset = Number(address % BigInt(BLOCK));
    const block = !machine.bareMetal && offset + length <= BLOCK ? this.block(address - BigInt(offset)) : undefined;
    // A core file can hold part of a block, so a block's failure does not decide the read.
    const bytes = block?.subarray(offset, offset + length) ?? this.fetch(address, length);
    if (!bytes) throw new MemoryError(address);
    if (length > BLOCK && !machine.bareMetal) this.keep(address, bytes);
    return bytes;
  }

  cString(address: bigint, maxLength: number): string {
    const parts: Buffer[] = [];
    // Piece by piece, since the text may end just before unreadable memory, or before a device.
    const piece = Machine.current(this.channel, this.caches).bareMetal ? 1 : BLOCK;
    for (let length = 0; length < maxLength;) {
      const next = checkAddress(address) + BigInt(length);
      const part = this.view(next, Math.min(piece - (Number(BigInt.asUintN(12, next)) % piece), maxLength - length));
      const end = part.indexOf(0);
      parts.push(end < 0 ? part : part.subarray(0, end));
      if (end >= 0) break;
      length += part.length;
    }
    return Buffer.concat(parts).toString('utf8');
  }

  private get blocks(): Map<bigint, Buffer | undefined> {
    return this.caches.stop.remember(this, () => new Map<bigint, Buffer | undefined>());
  }

  /** The whole blocks of a large read serve later small ones, so a hook can fetch many objects in one round trip. */
  private keep(address: bigint, bytes: Buffer): void {
    const { blocks } = this;
    if (bytes.length > MAX_KEPT_READ) return;
    if (blocks.size >= MAX_CACHED_BLOCKS) blocks.clear();
    for (let at = Number(BigInt.asUintN(12, -address)); at + BLOCK <= bytes.length; at += BLOCK)
      blocks.set(address + BigInt(at), bytes.subarray(at, at + BLOCK));
  }

  private block(start: bigint): Buffer | undefined {
    const { blocks } = this;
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
