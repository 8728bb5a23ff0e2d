import type { Frame } from '../../api';
import type { LogicalView, PhysicalFrame } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import { FrameWalk, MAX_FRAMES, TOO_MANY_FRAMES } from '../../hooks/frame-walk';
import type { RowAddress, RowPage } from '../../hooks/protocol';
import { endRow, RowMaker, type FrameData, type Row } from '../../hooks/rows';
import type { HostContext } from '../context';
import { languageOf } from '../expressions/language';
import { Results } from '../expressions/results';
import { applyFilter } from './filtering';
import { Machine } from '../target/machine';
import { nameFrame } from '../regions/calls';
import { THREAD_IS_GONE } from '../threads/calls';
import { Schedule } from '../threads/schedule';
import { RowVariables } from './row-variables';

interface Entry {
  row: Row;
  frame?: Frame;
  variables?: RowVariables;
}

/** Sees the frames on their way through the pipeline. */
export interface StackObserver {
  /** One of gdb's frames, and the same after the JIT readers. */
  physical(frame: PhysicalFrame, named: PhysicalFrame): void;
  /** Stage 0 is what the first filter gets, and stage n what the nth gives. */
  passed(stage: number, frame: Frame): void;
}

const MAX_BATCH = 1000;

/** One thread's stack at one stop: gdb's frames, through the filters, as rows. Each row is made once, on demand. */
export class FilteredStack {
  private readonly entries: Entry[] = [];
  private readonly pipeline = this.produce();
  private finished = false;
  private readonly logical = this.context.caches.logical;
  private readonly walk = new FrameWalk(this.logical?.firstLevel);
  private readonly rows = new RowMaker();
  private readonly stop = this.context.caches.stop;
  private readonly thread = this.context.caches.threadId;
  /** How many rows are being waited for. */
  private wanted = 0;

  static current(context: HostContext): FilteredStack {
    const { caches } = context;
    return caches.stop.remember(`stack ${caches.threadId}`, () => new FilteredStack(context));
  }

  constructor(
    private readonly context: HostContext,
    private readonly observer?: StackObserver,
    private readonly filters = context.active.filters,
    /** False keeps an agent's rows. */
    private readonly isForUser = true,
  ) {}

  page(start: number, count: number): RowPage {
    this.extendTo(start + count);
    const rows = this.entries.slice(start, start + count).map(({ row }) => row);
    return { rows, last: this.finished && start + count >= this.entries.length };
  }

  /** The rows' frames, made as far as they are read. */
  *frames(): Generator<Frame, void> {
    for (let index = 0; ; index++) {
      this.extendTo(index + 1);
      const entry = this.entries[index];
      if (!entry) return;
      if (entry.frame) yield entry.frame;
    }
  }

  /** What the filters gave a row. It is kept, so that a path leads to the variable that the user expanded. */
  variablesAt(row: RowAddress): RowVariables {
    const entry = this.entryAt(row);
    const results = this.context.caches.process.remember(Results, () => new Results());
    const make = (frame?: Frame): RowVariables => new RowVariables(frame, languageOf(frame, this.context), results);
    return entry ? (entry.variables ??= make(entry.frame)) : make();
  }

  content(row: RowAddress): string | undefined {
    return this.entryAt(row)?.frame?.source?.content?.();
  }

  private entryAt({ index, name }: RowAddress): Entry | undefined {
    this.extendTo(index + 1);
    const entry = this.entries[index];
    return entry?.row.name === name ? entry : undefined;
  }

  private extendTo(length: number): void {
    while (!this.finished && this.entries.length < length) {
      this.wanted = length - this.entries.length;
      const step = this.pipeline.next();
      if (step.done) this.finished = true;
      else this.entries.push(step.value);
    }
  }

  private *produce(): Generator<Entry, void> {
    const { logical } = this;
    const frames = logical && logical.firstLevel === undefined ? this.listedFrames(logical) : this.filteredFrames();
    let step;
    let isComplete = false;
    while (!(step = frames.next()).done) {
      isComplete ||= step.value.completesStack === true;
      for (const entry of this.rows.rowsOf(step.value)) {
        if (this.entries.length >= MAX_FRAMES) return void (yield { row: endRow(TOO_MANY_FRAMES) });
        yield entry;
      }
    }
    if (step.value && !isComplete) yield { row: endRow(step.value) };
  }

  /** Those of a logical thread that gdb does not unwind. Like `filteredFrames`, it returns why they end early. */
  private *listedFrames({ scheduler, key, problem }: LogicalView): Generator<Frame, string | undefined> {
    if (problem) return problem;
    const schedule = Schedule.named(this.context, scheduler);
    const thread = schedule?.find(key);
    if (!schedule || !thread) return THREAD_IS_GONE;
    if (!(yield* schedule.framesOf(thread))) return 'the rest of it cannot be read';
    return this.entries.length === 0 ? 'it has no frames' : undefined;
  }

  private *filteredFrames(): Generator<Frame, string | undefined> {
    const source = this.physicalFrames();
    const isLevel = (level: number): boolean => level >= (this.logical?.firstLevel ?? 0) && level < this.walk.length;
    const { observer } = this;
    const staged = (stage: number, frames: Generator<Frame, void>): Generator<Frame, void> =>
      observer ? observed(frames, (frame) => observer.passed(stage, frame)) : frames;
    const filtered = this.filters.reduce(
      (input, filter, index) => staged(index + 1, applyFilter(filter, input, isLevel, this.context)),
      staged(0, source),
    );
    yield* this.isForUser && !this.logical ? this.context.guests.shown(filtered) : filtered;
    if (this.logical?.isUnstarted) return undefined;
    const reason = source.next().done ? this.walk.end?.reason : 'a frame filter left out the rest';
    return reason ?? (this.entries.length === 0 ? 'the frame filters left out every frame' : undefined);
  }

  private *physicalFrames(): Generator<Frame, void> {
    let inCall = this.logical !== undefined;
    while (!this.walk.end) {
      // What the page needs; more only once the filters have shown that they take more than they give.
      const dropped = this.walk.length - this.entries.length;
      for (const physical of this.fetch(Math.min(Math.max(this.wanted, dropped >> 1), MAX_BATCH))) {
        const named = nameFrame(physical, inCall, this.context);
        this.observer?.physical(physical, named);
        inCall = physical.kind !== 'signal' && physical.kind !== 'dummy';
        const frames = this.rows.framesFor(named).map((frame) => this.withRegisters(frame));
        // Its variables would be whatever lies on the new stack, and it has no caller.
        if (this.logical?.isUnstarted) return yield* frames.map((frame) => ({ ...frame, detached: true }));
        yield* frames;
      }
    }
  }

  private withRegisters({ elided, ...frame }: FrameData): Frame {
    const register = (name: string): bigint | undefined => this.register(frame.level, name);
    return Object.assign(frame, { register }, elided && { elided: elided.map((folded) => this.withRegisters(folded)) });
  }

  private fetch(count: number): PhysicalFrame[] {
    try {
      return this.walk.accept(this.context.channel.call('frames', { start: this.walk.length, count }));
    } catch (error) {
      return this.walk.accept({ frames: [], end: { reason: messageOf(error) } });
    }
  }

  private register(level: number, name: string): bigint | undefined {
    const { channel, caches } = this.context;
    if (caches.unwinding || caches.stop !== this.stop || caches.threadId !== this.thread) {
      throw new Error('A Frame can be used only by a filter, for the stack that it came from');
    }
    const value = channel.call('frame_register', {
      level,
      number: Machine.current(channel, caches).register(name).number,
    });
    return value === null ? undefined : BigInt(value);
  }
}

function* observed(frames: Iterable<Frame>, see: (frame: Frame) => void): Generator<Frame, void> {
  for (const frame of frames) {
    see(frame);
    yield frame;
  }
}
