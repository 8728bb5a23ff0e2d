/** The Python frames that one run of the evaluation loop is running. */
import { attempt, DamagedError, ensure, untilDamaged } from '../../api';
import type { Python } from './detect';
import { locate, type Location } from './locations';
import type { LoopRun } from './runs';
import { readName, readTable, typeOf } from './values/objects';
import type { Layout } from './versions';

export interface PythonFrame extends Location {
  address: bigint;
  code: bigint;
  name: string;
  file: string;
}

type FrameRecord = ReturnType<Layout['frame']['at']>;

/** Enough to tell a real chain from a stale pointer, without walking the whole of a deep recursion. */
const PROBE_DEPTH = 32;

export class FrameReader {
  /** By instruction, since a recursion has many frames at one. */
  private readonly places = new Map<bigint, Omit<PythonFrame, 'address'> | undefined>();

  constructor(private readonly python: Python) {}

  /** The innermost frame of a run that has called other code. */
  currentFrame({ cframe }: LoopRun): bigint {
    const { target, layout } = this.python;
    return attempt(() => layout.cframe.at(target, cframe).currentFrame) ?? 0n;
  }

  /**
   * The same where the loop itself was interrupted; `undefined` if that cannot be told. It makes its record, and each
   * new frame, current a few instructions before it has filled in their links, which until then hold leftovers.
   */
  interruptedFrame(run: LoopRun, registers: () => bigint[]): bigint | undefined {
    const current = this.currentFrame(run);
    const record = this.recordAt(current);
    const isNewCall = attempt(() => this.instructionIndex(record) < 0 && !record.isEntry);
    if (!isNewCall) return this.probe(current, run) ? current : undefined;

    // Until the link is written, the caller is in a register. So may be its own callers.
    const linked = record.previous;
    const chains = [...new Set([linked, ...registers()])]
      .map((frame) => (frame === current || this.isPopped(frame, run) ? undefined : this.probe(frame, run)))
      .filter((chain) => chain !== undefined);
    const deepest = chains.flatMap(([frame = 0n]) => (chains.some((other) => other.includes(frame, 1)) ? [] : frame));
    return deepest.length === 1 ? deepest[0] : deepest.find((frame) => frame === linked);
  }

  /** The first frames of a chain, if it is running and ends where the run before this one stands. */
  probe(first: bigint, run: LoopRun): bigint[] | undefined {
    const { target, layout } = this.python;
    const cframe = layout.cframe.at(target, run.cframe);
    return attempt(() => {
      const frames: bigint[] = [];
      let last = this.recordAt(first);
      for (last of this.chain(first)) {
        const isGenerator = last.owner === layout.frameOwner.generator;
        // A generator is marked as suspended just before it yields, and is then still its run's current frame.
        const isCurrent = last.address === cframe.currentFrame;
        ensure(!isGenerator || isCurrent || last.generatorState === layout.generatorState.executing);
        if (frames.push(last.address) === PROBE_DEPTH) return frames;
      }
      ensure(last.previous === layout.cframe.at(target, cframe.previous).currentFrame);
      return frames;
    });
  }

  /** From `first` outward, and `'damaged'` in place of the rest if the chain breaks. */
  framesFrom(first: bigint, run: LoopRun): Iterable<PythonFrame | 'damaged'> {
    return untilDamaged(() => this.begunFrames(first, run), 'damaged' as const);
  }

  private *begunFrames(first: bigint, run: LoopRun): Generator<PythonFrame, void> {
    for (const record of this.chain(first)) {
      const frame = this.isPopped(record.address, run) ? undefined : this.read(record);
      if (frame) yield frame;
    }
  }

  private recordAt(address: bigint): FrameRecord {
    return this.python.layout.frame.at(this.python.target, address);
  }

  /** Up to the frame with which the run began. */
  private *chain(first: bigint): Generator<FrameRecord, void> {
    const { python } = this;
    const { target, layout } = python;
    for (const record of layout.frame.list(target, first, 'previous')) {
      const { isEntry } = record;
      ensure(isEntry <= 1 && record.owner <= layout.frameOwner.frameObject);
      ensure(typeOf(python, record.code) === python.codeType);
      yield record;
      if (isEntry) return;
    }
    throw new DamagedError('The chain of frames has no entry');
  }

  /** A frame that has returned stays intact in the free part of the thread's data stack. */
  private isPopped(frame: bigint, run: LoopRun): boolean {
    const thread = this.python.layout.thread.at(this.python.target, run.thread);
    return frame >= thread.dataStackTop && frame < thread.dataStackLimit;
  }

  /** `undefined` for a frame whose function has not begun, which Python's own tracebacks leave out too. */
  private read(record: FrameRecord): PythonFrame | undefined {
    const instruction = record.lastInstruction;
    if (!this.places.has(instruction)) this.places.set(instruction, this.placeOf(record));
    const place = this.places.get(instruction);
    return place && { ...place, address: record.address };
  }

  /** -1 in a frame that has run nothing yet. */
  private instructionIndex(record: FrameRecord): number {
    const { target, layout } = this.python;
    const first = layout.code.at(target, record.code).instructions;
    const index = Number(record.lastInstruction - first) / layout.instructionSize;
    ensure(Number.isInteger(index) && index >= -1);
    return index;
  }

  private placeOf(record: FrameRecord): Omit<PythonFrame, 'address'> | undefined {
    const { python } = this;
    const code = python.layout.code.at(python.target, record.code);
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
