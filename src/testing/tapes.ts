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
  private readonly ranges = new Map<string, Contents['memory'][number]>();

  constructor(private readonly live: Live) {}

  contents(): Contents {
    const memory = [...this.ranges.values()].sort((a, b) => Number(BigInt(a.address) - BigInt(b.address)));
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
    const bytes = this.keep(address, length, false);
    const end = address + BigInt(length);
    let isInBlocks = bytes !== undefined;
    for (let block = address - (address % BLOCK); isInBlocks && block < end; block += BLOCK) {
      isInBlocks = this.ranges.has(`${block} ${BLOCK}`)
        ? !!this.ranges.get(`${block} ${BLOCK}`)?.base64
        : !!this.keep(block, Number(BLOCK), true);
    }
    // A core file can hold part of a block.
    if (!isInBlocks && address >= 0n) this.keep(address, length, true);
    if (!bytes) throw new MemoryError(address);
    return bytes;
  }

  private keep(address: bigint, length: number, store: boolean): Uint8Array | undefined {
    let bytes: Uint8Array | undefined;
    try {
      bytes = this.live.target.readMemory(address, length);
    } catch (error) {
      if (!(error instanceof MemoryError)) throw error;
    }
    const base64 = store && bytes ? Buffer.from(bytes).toString('base64') : undefined;
    if (store) this.ranges.set(`${address} ${length}`, { address: hex(address), length, base64 });
    return bytes;
  }
}

export class ReplayTape implements Tape {
  private readonly readable: { start: bigint; end: bigint; bytes: Buffer }[] = [];
  private readonly unreadable: { start: bigint; end: bigint }[] = [];

  constructor(private readonly contents: Contents) {
    for (const { address, length, base64 } of contents.memory) {
      const range = { start: BigInt(address), end: BigInt(address) + BigInt(length) };
      if (base64 === undefined) this.unreadable.push(range);
      else this.readable.push({ ...range, bytes: Buffer.from(base64, 'base64') });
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
      const range = this.readable.find(({ start, end }) => start <= next && next < end);
      if (!range) throw new NotRecordedError(`readMemory(${hex(address)}, ${length})`);
      const part = range.bytes.subarray(Number(next - range.start), Number(end - range.start));
      result.set(part, Number(next - address));
      next = range.end;
    }
    return result;
  }
}
