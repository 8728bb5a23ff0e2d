/** The Python frames that one run of the evaluation loop is running, from 3.11 on. */
import { attempt, DamagedError, ensure } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import type { CFrameLayout, EntryFrameLayout } from '../layouts/layout';
import { readName, readTable, typeOf, untagged } from '../values/objects';
import { INSTRUCTION_SIZE, locate, type PythonFrame } from './locations';

type Layout = CFrameLayout | EntryFrameLayout;
type FrameRecord = ReturnType<Layout['frame']['at']>;

/** One native call of the evaluation loop. */
export interface Run {
  /** The thread state. */
  thread: bigint;
  /** Its innermost frame, by CPython's own records. */
  current: bigint;
  /** Whether the frame at which a chain ends is the one with which this run began. */
  beginsWith(entry: FrameRecord): boolean;
}

/** Enough to tell a real chain from a stale pointer, without walking the whole of a deep recursion. */
const PROBE_DEPTH = 32;
const MAX_OWNER = 4;

export class FrameReader {
  /** By instruction, since a recursion has many frames at one. */
  private readonly places = new Map<bigint, Omit<PythonFrame, 'address'> | undefined>();

  constructor(private readonly python: Python<Layout>) {}

  /**
   * The innermost frame where the loop itself was interrupted; `undefined` if that cannot be told. It makes its record,
   * and each new frame, current a few instructions before it has filled in their links, which until then hold leftovers.
   */
  interruptedFrame(run: Run, registers: () => bigint[]): bigint | undefined {
    const { target, layout } = this.python;
    const { current, thread } = run;
    const record = this.recordAt(current);
    const isNewCall = attempt(() => !this.isEntry(record) && this.instructionIndex(record) === layout.initialIndex);
    // A generator's link is null while it is suspended, and for a moment on either side of that.
    const isSwitching = attempt(() => record.owner === layout.frameOwner.generator && !record.previous);
    if (!isNewCall && this.probe(current, run)) return current;
    if (!isNewCall && !isSwitching) return undefined;

    // Until the link is written, the caller is in a register. So may be its own callers.
    const linked = record.previous;
    // A new frame is the last on the data stack, and may lie over one that has returned.
    const { dataStackTop, dataStackLimit } = layout.thread.at(target, thread);
    const isDead = (frame: bigint): boolean =>
      frame >= (isSwitching ? dataStackTop : current) && frame < dataStackLimit;
    const chains = [...new Set([linked, ...registers()])]
      .map((frame) => (isDead(frame) ? undefined : this.probe(frame, run)))
      .filter((chain) => chain !== undefined);
    const deepest = chains.flatMap(([frame = 0n]) => (chains.some((other) => other.includes(frame, 1)) ? [] : frame));
    if (deepest.includes(linked)) return current;
    return deepest.length === 1 ? deepest[0] : undefined;
  }

  /** The first frames of a chain, if it is running and ends where the run began. */
  probe(first: bigint, run: Run): bigint[] | undefined {
    const { layout } = this.python;
    return attempt(() => {
      const frames: bigint[] = [];
      let last = this.recordAt(first);
      for (last of this.chain(first)) {
        const isGenerator = last.owner === layout.frameOwner.generator;
        // A generator is marked as suspended just before it yields, and is then still its run's current frame.
        const isCurrent = last.address === run.current;
        ensure(!isGenerator || isCurrent || last.generatorState === layout.generatorState.executing);
        if (frames.push(last.address) === PROBE_DEPTH) return frames;
      }
      ensure(run.beginsWith(last));
      return frames;
    });
  }

  /** From `first` outward. It returns the frame with which the run began, and throws where the chain breaks. */
  *framesFrom(first: bigint, thread: bigint): Generator<PythonFrame, bigint> {
    let record = this.recordAt(first);
    for (record of this.chain(first)) {
      const frame = this.isDummy(record) || this.isPopped(record.address, thread) ? undefined : this.read(record);
      if (frame) yield frame;
    }
    return record.address;
  }

  /** Up to and with the frame with which the run began. */
  *chain(first: bigint): Generator<FrameRecord, void> {
    const { python } = this;
    for (const record of python.layout.frame.list(python.target, first, 'previous')) {
      ensure(record.owner <= MAX_OWNER);
      if (!this.isDummy(record)) ensure(typeOf(python, this.codeOf(record)) === python.codeType);
      yield record;
      if (this.isEntry(record)) return;
    }
    throw new DamagedError('The chain of frames has no entry');
  }

  /** That of a generator or coroutine that is not running. */
  suspendedFrame(address: bigint): PythonFrame {
    const record = this.recordAt(address);
    ensure(typeOf(this.python, this.codeOf(record)) === this.python.codeType);
    const frame = this.read(record);
    ensure(frame !== undefined);
    return frame;
  }

  private recordAt(address: bigint): FrameRecord {
    return this.python.layout.frame.at(this.python.target, address);
  }

  private codeOf(record: FrameRecord): bigint {
    return untagged(this.python, record.code);
  }

  private isDummy(record: FrameRecord): boolean {
    const { entryFlag, frameOwner } = this.python.layout;
    return !entryFlag && record.owner >= frameOwner.entry;
  }

  private isEntry(record: FrameRecord): boolean {
    const flag = this.python.layout.entryFlag?.at(this.python.target, record.address).isEntry;
    ensure(flag === undefined || flag <= 1);
    return flag === 1 || this.isDummy(record);
  }

  /** A frame that has returned stays intact in the free part of the thread's data stack. */
  private isPopped(frame: bigint, thread: bigint): boolean {
    const state = this.python.layout.thread.at(this.python.target, thread);
    return frame >= state.dataStackTop && frame < state.dataStackLimit;
  }

  /** `undefined` for a frame whose function has not begun, which Python's own tracebacks leave out too. */
  private read(record: FrameRecord): PythonFrame | undefined {
    const { instruction } = record;
    if (!this.places.has(instruction)) this.places.set(instruction, this.placeOf(record));
    const place = this.places.get(instruction);
    return place && { ...place, address: record.address };
  }

  private instructionIndex(record: FrameRecord): number {
    const index = Number(record.instruction - this.bytecodeOf(record)) / INSTRUCTION_SIZE;
    ensure(Number.isInteger(index) && index >= this.python.layout.initialIndex);
    return index;
  }

  private bytecodeOf(record: FrameRecord): bigint {
    const { target, layout } = this.python;
    const code = this.codeOf(record);
    const own = layout.code.at(target, code).instructions;
    if (!layout.threadBytecode) return own;
    const { count, first } = layout.threadBytecode.copies.at(
      target,
      layout.threadBytecode.code.at(target, code).copies,
    );
    const { index } = layout.threadBytecode.frame.at(target, record.address);
    ensure(index >= 0 && index < count);
    return target.readPointer(element(first, index));
  }

  private placeOf(record: FrameRecord): Omit<PythonFrame, 'address'> | undefined {
    const { python } = this;
    const code = python.layout.code.at(python.target, this.codeOf(record));
    const index = this.instructionIndex(record);
    if (index < code.firstTraceable) {
      // A generator that has not been started is resumed at the instruction that made it.
      if (index < 0 || record.owner !== python.layout.frameOwner.generator) return undefined;
    }
    return {
      code: code.address,
      name: readName(python, code.name),
      file: readName(python, code.file),
      ...locate(readTable(python, code.locations), code.firstLine, index),
    };
  }
}
