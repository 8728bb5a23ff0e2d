/** The two tapes: one that writes down what a live target answers, and one that gives the same answers later. */
import { MemoryError } from '../api';
import { decode, encode, hex, type RecordedAnswer, type Recording } from './format';
import type { Live, Tape } from './tape-target';

type Contents = Pick<Recording, 'memory' | 'answers'>;

/** Whole blocks are kept, so that a hook can be changed to read the next field without a new recording. */
const BLOCK = 256n;

/** A hook asked for something that no hook asked for when the stop was recorded. */
export class NotRecordedError extends Error {
  override readonly name = 'NotRecordedError';

  constructor(call: string) {
    super(`The recording has no answer to ${call}. Record the stop again, with a hook that asks for it.`);
  }
}

function play<T>(answer: RecordedAnswer): T {
  if (!('error' in answer)) return decode(answer.result) as T;
  throw answer.address === undefined
    ? new Error(answer.error)
    : new MemoryError(decode({ bigint: answer.address }) as bigint);
}

export class RecordingTape implements Tape {
  private readonly answers = new Map<string, RecordedAnswer>();
  private readonly ranges = new Map<string, { address: bigint; length: number; bytes?: Uint8Array }>();

  /** With `exact`, as on bare metal, no byte is read that a hook did not ask for. */
  constructor(
    private readonly live: Live,
    private readonly exact: boolean,
  ) {}

  contents(): Contents {
    const memory = [...this.ranges.values()]
      .sort((a, b) => Number(a.address - b.address))
      .map(({ address, length, bytes }) => ({
        address: hex(address),
        length,
        base64: bytes && Buffer.from(bytes).toString('base64'),
      }));
    return { memory, answers: Object.fromEntries(this.answers) };
  }

  answer<T>(call: string, find: (live: Live) => T): T {
    let answer = this.answers.get(call);
    try {
      answer ??= { result: encode(find(this.live)) ?? undefined };
    } catch (error) {
      const address = error instanceof MemoryError ? hex(error.address) : undefined;
      answer = { error: error instanceof Error ? error.message : String(error), address };
    }
    this.answers.set(call, answer);
    return play(answer);
  }

  read(address: bigint, length: number): Uint8Array {
    const bytes = this.exact ? this.keep(address, length) : this.keepInBlocks(address, length);
    if (!bytes) throw new MemoryError(address);
    return bytes.slice();
  }

  private keepInBlocks(address: bigint, length: number): Uint8Array | undefined {
    const bytes = this.fetch(address, length);
    if (!bytes) return this.keep(address, length);
    for (let block = address - (address % BLOCK); block < address + BigInt(length); block += BLOCK) {
      // A core file can hold part of a block.
      if (!this.keep(block, Number(BLOCK))) return this.keep(address, length);
    }
    return bytes;
  }

  /** Reads a range once, and saves its bytes or the failure. */
  private keep(address: bigint, length: number): Uint8Array | undefined {
    const key = `${address} ${length}`;
    const range = this.ranges.get(key) ?? { address, length, bytes: this.fetch(address, length) };
    if (address >= 0n) this.ranges.set(key, range);
    return range.bytes;
  }

  private fetch(address: bigint, length: number): Uint8Array | undefined {
    try {
      return this.live.target.readMemory(address, length);
    } catch (error) {
      if (error instanceof MemoryError) return undefined;
      throw error;
    }
  }
}

interface SavedBytes {
  start: bigint;
  bytes: Buffer;
}

const endOf = ({ start, bytes }: SavedBytes): bigint => start + BigInt(bytes.length);

export class ReplayTape implements Tape {
  /** By the number of each block that they touch, since a runtime's recording has thousands. */
  private readonly readable = new Map<bigint, SavedBytes[]>();
  private readonly unreadable: { start: bigint; end: bigint }[] = [];

  constructor(private readonly contents: Contents) {
    for (const { address, length, base64 } of contents.memory) {
      const range = { start: BigInt(address), end: BigInt(address) + BigInt(length) };
      if (base64 === undefined) this.unreadable.push(range);
      else this.add({ start: range.start, bytes: Buffer.from(base64, 'base64') });
    }
  }

  answer<T>(call: string): T {
    const answer = Object.hasOwn(this.contents.answers, call) ? this.contents.answers[call] : undefined;
    if (!answer) throw new NotRecordedError(call);
    return play(answer);
  }

  read(address: bigint, length: number): Uint8Array {
    if (typeof address !== 'bigint') throw new TypeError(`An address must be a bigint, not ${String(address)}`);
    const end = address + BigInt(length);
    if (address < 0n || this.unreadable.some((range) => address <= range.start && range.end <= end))
      throw new MemoryError(address);
    const result = new Uint8Array(length);
    for (let next = address; next < end;) {
      const range = this.readable.get(next / BLOCK)?.find((saved) => saved.start <= next && next < endOf(saved));
      if (!range) throw new NotRecordedError(`readMemory(${hex(address)}, ${length})`);
      const part = range.bytes.subarray(Number(next - range.start), Number(end - range.start));
      result.set(part, Number(next - address));
      next = endOf(range);
    }
    return result;
  }

  private add(saved: SavedBytes): void {
    for (let block = saved.start / BLOCK; block * BLOCK < endOf(saved); block++)
      this.readable.set(block, [...(this.readable.get(block) ?? []), saved]);
  }
}
