/** What `import ... from 'framewright/testing'` gives: a recorded stop, for unit tests that need no gdb. */
import { readFileSync } from 'node:fs';
import type {
  Frame,
  FrameFilter,
  Hook,
  JitEntry,
  LogicalThread,
  PendingFrame,
  Scheduler,
  StackEnd,
  Target,
  Unwinder,
  UnwindInfo,
} from '../api';
import { FORMAT, recordedThreads, VERSION, type Recording } from './format';
import { tapeFrame, tapePendingFrame, tapeTarget } from './tape-target';
import { ReplayTape } from './tapes';

export { NotRecordedError } from './tapes';

/** One thread at one stop. Nothing stands between a hook and the test: what the hook throws, the test gets. */
export interface RecordedStop {
  /** Answers as the program did. It throws `NotRecordedError` for what was not asked then. */
  readonly target: Target;
  /** What the first filter got: gdb's frames, with the names from JIT readers. */
  readonly frames: Frame[];
  /** The entries of GDB's JIT interface, oldest first, for a reader's `read`. */
  readonly jitEntries: JitEntry[];
  /** The frame at a level, as an unwinder gets it. */
  pendingFrame(level: number): PendingFrame;
  /** An unwinder's answer for the frame at a level. */
  unwind<Options>(
    unwinder: Hook<Options> & Partial<Unwinder<Options>>,
    level: number,
    options?: Options,
  ): UnwindInfo | StackEnd | undefined;
  /** What a filter makes of the frames; or several, each of the result of the last. */
  filter<Options>(filters: FrameFilter<Options> | FrameFilter<Options>[], options?: Options): Frame[];
  /** A scheduler's logical threads, of which a recording has the first 20. */
  logicalThreads<Options>(scheduler: Scheduler<Options>, options?: Options): LogicalThread[];
}

/** Opens a file that `hooks record FILE` or Framewright: Record Stop has written. */
export function replay(file: string | URL): RecordedStop {
  const recording = readRecording(file);
  const tape = new ReplayTape(recording);
  const target = tapeTarget(recording, tape);
  const frames = (): Frame[] => recording.frames.map((frame) => tapeFrame(frame, tape));
  const isActive = <Options>(hook: Hook<Options>, options: Options): boolean =>
    hook.activate?.(target, options) ?? true;
  const pendingFrame = (level: number): PendingFrame => {
    const frame = recording.pendingFrames.find((one) => one.level === level);
    if (!frame)
      throw new RangeError(`The recording has ${recording.pendingFrames.length} frames, and none at level ${level}.`);
    return tapePendingFrame(frame, tape);
  };
  return {
    target,
    frames: frames(),
    jitEntries: recording.jitEntries.map(({ address, base64 }) => ({
      address: BigInt(address),
      bytes: new Uint8Array(Buffer.from(base64, 'base64')),
    })),
    pendingFrame,
    unwind(unwinder, level, options = {} as never) {
      const frame = pendingFrame(level);
      if (!unwinder.unwind) throw new TypeError(`The hook "${unwinder.name}" has no unwind().`);
      if (!isActive(unwinder, options)) return undefined;
      const module = target.moduleAt(frame.pc);
      if (module && unwinder.takesModule && !unwinder.takesModule(module, options, target)) return undefined;
      return unwinder.unwind(frame, target, options);
    },
    filter: (filters, options = {} as never) =>
      [filters]
        .flat()
        .reduce(
          (input, hook) => (isActive(hook, options) ? [...hook.filter(input, target, options)] : input),
          frames(),
        ),
    logicalThreads: (scheduler, options = {} as never) =>
      isActive(scheduler, options) ? recordedThreads(scheduler.logicalThreads?.(target, options) ?? []) : [],
  };
}

function readRecording(file: string | URL): Recording {
  const text = readFileSync(file, 'utf8');
  const refuse = (problem: string): Error => new Error(`${String(file)} ${problem}.`);
  let data: Partial<Record<keyof Recording, unknown>> | null;
  try {
    data = JSON.parse(text.replace(/^\uFEFF/, '')) as typeof data;
  } catch (error) {
    throw refuse(`is not a recording: ${(error as Error).message}`);
  }
  if (data?.format !== FORMAT)
    throw refuse('is not a recording. Make one with "hooks record FILE" in the Debug Console');
  if (data.version !== VERSION)
    throw refuse(
      `is a recording of version ${String(data.version)}, and this Framewright reads version ${VERSION}. Update Framewright`,
    );
  const lists = ['pendingFrames', 'frames', 'jitEntries', 'memory'] as const;
  const missing = lists.find((key) => !Array.isArray(data[key])) ?? (data.answers ? undefined : 'answers');
  if (missing) throw refuse(`is damaged: it has no "${missing}". Record the stop again`);
  return data as Recording;
}
