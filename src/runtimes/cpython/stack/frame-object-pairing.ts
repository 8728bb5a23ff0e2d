/**
 * Gives each native call of the evaluation loop its one Python frame, in 3.10. The cframes tell which native frames
 * those are, but do not point to frames, so the two chains are paired by their order.
 */
import { attempt, ensure, type Frame, type Gap, type GuestCall, type NativeFrame, type Pairing } from '../../../api';
import { describeCall } from '../calls';
import type { Python } from '../detect';
import type { FrameObjectLayout } from '../layouts/layout';
import { isPlumbing } from '../plumbing';
import { readName, readTable, typeOf } from '../values/objects';
import { CFrameRuns, cframesFrom, type CFrameRun } from './cframe-runs';
import { locateByPairs, type PythonFrame } from './locations';
import { extentOf } from './native-frames';
import { readableNodes } from './threads';

/** The loop links its cframe and its frame within this many bytes of its start. */
const START_OF_LOOP = 1024n;

/** A thread's frames by the cframes of their runs, read as far as they are asked for. */
interface Pairs {
  cframes: Iterator<bigint, void>;
  /** The frame of the next of `cframes`; null at the end, and `undefined` after damage. */
  frame: bigint | undefined;
  seen: Set<bigint>;
}

export class FrameObjectPairing implements Pairing {
  private readonly runs: CFrameRuns;
  private readonly pairs = new Map<bigint, Pairs>();
  private isStartingRun = false;

  constructor(private readonly python: Python<FrameObjectLayout>) {
    this.runs = new CFrameRuns(python);
  }

  *callsAt(native: NativeFrame): Generator<GuestCall | Gap, void> {
    const { loop } = this.python;
    const { pc } = native.frame;
    if (native.interrupted && pc >= loop && pc < loop + START_OF_LOOP) this.isStartingRun = true;
    const extent = extentOf(native, this.python);
    const run = extent && this.runs.takeWithin(extent);
    if (run) yield* this.callOf(run);
  }

  *callsBeyond(last: Frame): Generator<GuestCall | Gap, void> {
    const { target, layout, processor } = this.python;
    const isOwn = (thread: bigint): boolean =>
      this.pairs.has(thread) ||
      layout.thread.at(target, thread).pthread === processor?.pthread((name) => last.register(name), target);
    for (const run of this.runs.takeAbove(last.sp, isOwn)) yield* this.callOf(run);
  }

  isPlumbing(frame: Frame): boolean {
    return isPlumbing(frame, this.python);
  }

  private *callOf({ thread, cframe }: CFrameRun): Generator<GuestCall | Gap, void> {
    const pairs = this.pairs.get(thread) ?? this.firstPair(thread);
    this.pairs.set(thread, pairs);
    for (let next = pairs.cframes.next(); !next.done && pairs.frame; next = pairs.cframes.next()) {
      // The innermost run has no frame yet.
      if (next.value > cframe && pairs.seen.size === 0) return void this.pairs.delete(thread);
      const address = this.takeFrame(pairs);
      if (next.value !== cframe) continue;
      const frame = this.read(address);
      if (frame) yield describeCall(frame, this.python);
      return;
    }
  }

  /** It throws at a damaged link, once: no later run has a frame then. */
  private takeFrame(pairs: Pairs): bigint {
    const { python } = this;
    const address = pairs.frame ?? 0n;
    pairs.frame = undefined;
    ensure(!pairs.seen.has(address));
    pairs.seen.add(address);
    pairs.frame = python.layout.frame.at(python.target, address).previous;
    return address;
  }

  /** A run links its cframe and its frame one after the other, and so unlinks them. In between, one chain is longer. */
  private firstPair(thread: bigint): Pairs {
    const { python } = this;
    const { target, layout } = python;
    const { cframe, currentFrame } = layout.thread.at(target, thread);
    const pairs = { cframes: cframesFrom({ thread, cframe }, python), frame: currentFrame, seen: new Set<bigint>() };
    const top = layout.frame.at(target, currentFrame);
    const isRunning = attempt(() => top.state) === layout.frameState.executing;
    if (isRunning && !this.isStartingRun) return pairs;

    const runCount = [...cframesFrom({ thread, cframe }, python)].length;
    const frameCount = [...readableNodes(target, layout.frame, currentFrame, 'previous')].length;
    if (runCount > frameCount && this.isStartingRun) pairs.cframes.next();
    if (frameCount > runCount && !isRunning) pairs.frame = top.previous;
    return pairs;
  }

  /** `undefined` for a frame whose function has not begun. */
  private read(address: bigint): PythonFrame | undefined {
    const { python } = this;
    const { target, layout } = python;
    const record = layout.frame.at(target, address);
    ensure(typeOf(python, record.code) === python.codeType && record.lastIndex >= -1);
    if (record.lastIndex < 0) return undefined;
    const code = layout.code.at(target, record.code);
    return {
      address,
      code: code.address,
      name: readName(python, code.name),
      file: readName(python, code.file),
      ...locateByPairs(readTable(python, code.locations), code.firstLine, record.lastIndex),
    };
  }
}
