/** Gives each native call of the evaluation loop its Python frames, where its cframe points to them. */
import type { AsyncCaller, Frame, Gap, GuestCall, NativeFrame, Pairing } from '../../../api';
import { asyncCallersOf } from '../asyncio/rows';
import { describeCalls } from '../calls';
import type { Python } from '../detect';
import type { CFrameLayout } from '../layouts/layout';
import { isPlumbing } from '../plumbing';
import { CFrameRuns, type CFrameRun } from './cframe-runs';
import { FrameReader, type Run } from './frames';
import { registerValues, extentOf } from './native-frames';
import { orNull } from './threads';

export class CFramePairing implements Pairing {
  private readonly runs: CFrameRuns;
  private readonly reader: FrameReader;
  /** A run whose link to the next cannot be trusted. The next one has a native frame of the same shape. */
  private unlinked: { thread: bigint; size: bigint; offset: bigint } | undefined;

  constructor(private readonly python: Python<CFrameLayout>) {
    this.runs = new CFrameRuns(python);
    this.reader = new FrameReader(python);
  }

  *callsAt(native: NativeFrame): Generator<GuestCall | Gap, void> {
    const { python, runs, reader } = this;
    const extent = extentOf(native, python);
    if (!extent) return;
    const size = extent.high - extent.low;
    this.relinkAt(extent.low, size);
    const taken = runs.takeWithin(extent);
    if (!taken) return;

    const run = this.runAt(taken);
    const registers = (): bigint[] => registerValues(native.frame, python);
    const first = native.interrupted ? reader.interruptedFrame(run, registers) : run.current;
    if (first !== undefined) return yield* describeCalls(reader.framesFrom(first, run.thread), python);
    runs.resumeAt({ ...taken, cframe: 0n });
    this.unlinked = { thread: taken.thread, size, offset: taken.cframe - extent.low };
    yield 'unknown';
  }

  /** Python's chain survives what stops gdb, such as an extension that overwrites its return address. */
  *callsBeyond(last: Frame): Generator<GuestCall | Gap, void> {
    const { python } = this;
    const { target, layout } = python;
    const isOwn = (thread: bigint): boolean => Number(layout.thread.at(target, thread).osId) === target.thread.osId;
    for (const taken of this.runs.takeAbove(last.sp, isOwn))
      yield* describeCalls(this.reader.framesFrom(this.runAt(taken).current, taken.thread), python);
  }

  asyncCallers({ handle }: GuestCall): Iterable<AsyncCaller> {
    return asyncCallersOf(handle as bigint, this.python);
  }

  isPlumbing(frame: Frame): boolean {
    return isPlumbing(frame, this.python);
  }

  private runAt({ thread, cframe }: CFrameRun): Run {
    const { target, layout } = this.python;
    const record = layout.cframe.at(target, cframe);
    return {
      thread,
      current: orNull(() => record.currentFrame),
      beginsWith: (entry) => entry.previous === layout.cframe.at(target, record.previous).currentFrame,
    };
  }

  /** Takes up the chain of runs again, if this native frame holds a record where the unlinked one did. */
  private relinkAt(sp: bigint, size: bigint): void {
    if (size !== this.unlinked?.size) return;
    const next = { thread: this.unlinked.thread, cframe: sp + this.unlinked.offset };
    const run = this.runAt(next);
    if (!this.reader.probe(run.current, run)) return;
    this.runs.resumeAt(next);
    this.unlinked = undefined;
  }
}
