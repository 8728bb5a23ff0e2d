/**
 * Gives each native call of the evaluation loop its Python frames, from 3.13 on. A thread has one chain of frames. Each
 * run ends its part of it with a dummy, the entry frame, whose address tells which native frame the run is.
 */
import {
  attempt,
  type AsyncCaller,
  type Frame,
  type Gap,
  type GuestCall,
  type NativeFrame,
  type Pairing,
} from '../../../api';
import { asyncCallersOf } from '../asyncio/rows';
import { describeCall } from '../calls';
import type { Python } from '../detect';
import type { EntryFrameLayout } from '../layouts/layout';
import { isPlumbing } from '../plumbing';
import { untagged } from '../values/objects';
import { FrameReader } from './frames';
import { JitWatch, mayBeJitCode } from './jit';
import { registerValues, contains, extentOf, isNamedAsLoop, isOpcodeHandler, type Extent } from './native-frames';
import { NEAR, orNull, threadStates } from './threads';

/** The next run of one thread state that has not been handed out. */
interface Cursor {
  thread: bigint;
  /** The run's innermost frame; null at the end of the chain. */
  first: bigint;
  /** The address of its entry frame, once that has been looked for. `unlinked` is a link that is just being written. */
  entry?: bigint | 'far' | 'damaged' | 'unlinked';
}

/** A page of a deep recursion must not cost a walk to the recursion's end. */
const SHORT_WALK = 128;

export class EntryFramePairing implements Pairing {
  private readonly reader: FrameReader;
  private readonly jit: JitWatch;
  private chosen?: { cursors: Cursor[]; areOwn: boolean };

  constructor(private readonly python: Python<EntryFrameLayout>) {
    this.reader = new FrameReader(python);
    this.jit = new JitWatch(python);
  }

  *callsAt(native: NativeFrame): Generator<GuestCall | Gap, void> {
    const { frame, interrupted } = native;
    const extent = extentOf(native, this.python);
    const mayBeLinking = interrupted && frame.kind === 'normal' && (extent || mayBeJitCode(frame));
    if (mayBeLinking && this.threads().areOwn) for (const cursor of this.threads().cursors) this.settle(cursor, frame);
    const cursor = extent && (this.cursorByAddress(extent) ?? this.cursorWithoutAddress(native, extent));
    if (!cursor) return this.jit.pass(frame);
    if (cursor.entry !== 'unlinked') return yield* this.take(cursor, extent);
    // An interrupted run's entry frame may be half made too, so the chain is taken up at the next run's.
    if (!interrupted) this.advance(cursor, this.onlyEntryIn(extent));
    yield 'unknown';
  }

  /** Python's chain survives what stops gdb, such as an extension that overwrites its return address. */
  *callsBeyond(last: Frame): Generator<GuestCall | Gap, void> {
    const { cursors, areOwn } = this.threads();
    for (let reached = last.sp; areOwn;) {
      const heads = cursors.flatMap((cursor) => {
        if (cursor.entry === 'far') cursor.entry = undefined;
        const entry = this.entryOf(cursor, Infinity);
        return typeof entry === 'bigint' && entry > reached && entry - reached < NEAR ? { cursor, entry } : [];
      });
      const [innermost] = heads.sort((one, other) => Number(one.entry - other.entry));
      if (!innermost) break;
      reached = innermost.entry;
      yield* this.take(innermost.cursor);
    }
  }

  asyncCallers({ handle }: GuestCall): Iterable<AsyncCaller> {
    return asyncCallersOf(handle as bigint, this.python);
  }

  isPlumbing(frame: Frame): boolean {
    return isPlumbing(frame, this.python);
  }

  /** This thread's states. If it seems to have none they are all tried, since in a container a thread's id is not gdb's. */
  private threads(): { cursors: Cursor[]; areOwn: boolean } {
    if (this.chosen) return this.chosen;
    const { target, layout } = this.python;
    const states = threadStates(this.python).map((thread) => layout.thread.at(target, thread));
    const own = states.filter((state) => Number(orNull(() => state.osId)) === target.thread.osId);
    const cursors = (own.length > 0 ? own : states).map((state) => ({
      thread: state.address,
      first: orNull(() => state.currentFrame),
    }));
    return (this.chosen = { cursors, areOwn: own.length > 0 });
  }

  /** Where the interpreter itself was interrupted, the newest link may not have been written yet. */
  private settle(cursor: Cursor, frame: Frame): void {
    if (!cursor.first || cursor.entry !== undefined) return;
    const run = {
      thread: cursor.thread,
      current: cursor.first,
      // The stack below the frame is dead. A chain's very last dummy may lie in the thread state, and has no link.
      beginsWith: (entry: { address: bigint; previous: bigint }) => entry.address >= frame.sp || !entry.previous,
    };
    const first = this.reader.interruptedFrame(run, () => registerValues(frame, this.python));
    if (first !== undefined) cursor.first = first;
    else if (isNamedAsLoop(frame) || isOpcodeHandler(frame) || mayBeJitCode(frame)) cursor.entry = 'unlinked';
  }

  private entryOf(cursor: Cursor, limit = SHORT_WALK): Cursor['entry'] {
    const walk = (): bigint | 'far' => {
      let [count, last] = [0, 0n];
      for (const { address } of this.reader.chain(cursor.first)) {
        if (++count > limit) return 'far';
        last = address;
      }
      return last;
    };
    return cursor.first ? (cursor.entry ??= attempt(walk) ?? 'damaged') : undefined;
  }

  private cursorByAddress(extent: Extent): Cursor | undefined {
    return this.threads().cursors.find((cursor) => {
      let entry = this.entryOf(cursor);
      // Entry frames below this native frame belong to ones that we were not shown.
      for (let floor = extent.low - NEAR; typeof entry === 'bigint' && entry > floor && entry < extent.low;) {
        floor = entry;
        this.advance(cursor, entry);
        entry = this.entryOf(cursor);
      }
      return typeof entry === 'bigint' && contains(extent, entry);
    });
  }

  /** For a run whose chain is long or broken. */
  private cursorWithoutAddress({ frame, interrupted }: NativeFrame, extent: Extent): Cursor | undefined {
    const { cursors, areOwn } = this.threads();
    const open = cursors.filter(({ entry }) => typeof entry === 'string');
    const [only] = areOwn && open.length === 1 ? open : [];
    // A loop that has called other code has linked its run, which can only be this thread's next.
    if (only && isNamedAsLoop(frame) && (!interrupted || only.entry !== 'far')) return only;

    const far = open.filter(({ entry }) => entry === 'far');
    if (far.length === 0 || this.entriesIn(extent).length === 0) return undefined;
    for (const cursor of far) {
      cursor.entry = undefined;
      this.entryOf(cursor, Infinity);
    }
    return this.cursorByAddress(extent);
  }

  /** What looks like an entry frame in a native frame's memory. It may be left over from an earlier call. */
  private entriesIn({ low, high }: Extent): bigint[] {
    const { python } = this;
    const { target, layout } = python;
    const none = target.symbol('_Py_NoneStruct');
    const entries: bigint[] = [];
    for (let address = low; address + layout.frame.offsetOf(target, 'slots') <= high; address += 8n) {
      const record = layout.frame.at(target, address);
      if (untagged(python, record.code) === none && record.owner === layout.frameOwner.entry) entries.push(address);
    }
    return entries;
  }

  private onlyEntryIn(extent: Extent): bigint | undefined {
    const entries = this.entriesIn(extent);
    return entries.length === 1 ? entries[0] : undefined;
  }

  private *take(cursor: Cursor, extent?: Extent): Generator<GuestCall | Gap, void> {
    const doubt = this.jit.takeDoubt();
    const frames = this.reader.framesFrom(cursor.first, cursor.thread);
    for (let step, isFirst = true; (step = attempt(() => frames.next())); isFirst = false) {
      if (step.done) return this.advance(cursor, step.value);
      const call = describeCall(step.value, this.python);
      yield isFirst && doubt ? { ...call, doubt } : call;
    }
    this.advance(cursor, typeof cursor.entry === 'bigint' ? cursor.entry : extent && this.onlyEntryIn(extent));
    yield 'damaged';
  }

  private advance(cursor: Cursor, entry: bigint | undefined): void {
    const { target, layout } = this.python;
    cursor.first = entry === undefined ? 0n : orNull(() => layout.frame.at(target, entry).previous);
    cursor.entry = undefined;
  }
}
