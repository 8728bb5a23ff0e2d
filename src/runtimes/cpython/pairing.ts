/** Tells which Python calls each native frame is running. */
import type { Frame, Gap, GuestCall, NativeFrame, Pairing } from '../../api';
import { describeCall } from './calls';
import type { Python } from './detect';
import { FrameReader } from './frames';
import { isPlumbing } from './plumbing';
import { LoopRuns, type LoopRun } from './runs';

/** The loop's frame takes some hundred bytes. A far wider gap to the caller spans two stacks. */
const MAX_NATIVE_FRAME = 1n << 16n;

export class PythonPairing implements Pairing {
  private readonly runs: LoopRuns;
  private readonly reader: FrameReader;
  /** A run whose link to the next cannot be trusted. The next one has a native frame of the same shape. */
  private unlinked: { run: LoopRun; size: bigint; offset: bigint } | undefined;

  constructor(private readonly python: Python) {
    this.runs = new LoopRuns(python);
    this.reader = new FrameReader(python);
  }

  *callsAt({ frame, caller, interrupted }: NativeFrame): Generator<GuestCall | Gap, void> {
    const { python, runs, reader } = this;
    if (!caller || frame.module !== python.module || frame.kind !== 'normal') return;
    const size = caller.sp - frame.sp;
    this.relinkAt(frame.sp, size);
    const run = size <= MAX_NATIVE_FRAME ? runs.takeWithin(frame.sp, caller.sp) : undefined;
    if (!run) return;

    const registers = (): bigint[] =>
      (python.processor?.calleeSaved ?? []).flatMap((name) => frame.register(name) ?? []);
    const first = interrupted ? reader.interruptedFrame(run, registers) : reader.currentFrame(run);
    if (first !== undefined) return yield* this.callsFrom(first, run);
    runs.resumeAt({ ...run, cframe: 0n });
    this.unlinked = { run, size, offset: run.cframe - frame.sp };
    yield 'unknown';
  }

  /** Python's chain survives what stops gdb, such as an extension that overwrites its return address. */
  *callsBeyond(last: Frame): Generator<GuestCall | Gap, void> {
    for (const run of this.runs.takeAbove(last.sp)) yield* this.callsFrom(this.reader.currentFrame(run), run);
  }

  isPlumbing(frame: Frame): boolean {
    return isPlumbing(frame, this.python);
  }

  /** Takes up the chain of runs again, if this native frame holds a record where the unlinked one did. */
  private relinkAt(sp: bigint, size: bigint): void {
    if (size !== this.unlinked?.size) return;
    const run = { ...this.unlinked.run, cframe: sp + this.unlinked.offset };
    if (!this.reader.probe(this.reader.currentFrame(run), run)) return;
    this.runs.resumeAt(run);
    this.unlinked = undefined;
  }

  private *callsFrom(first: bigint, run: LoopRun): Generator<GuestCall | Gap, void> {
    for (const frame of this.reader.framesFrom(first, run))
      yield frame === 'damaged' ? frame : describeCall(frame, this.python);
  }
}
