/**
 * Tells which native frame runs which of Ruby's calls. A run of the interpreter has a tag in its native frame, and a
 * flag on its outermost control frame, so the two are paired in order. The tags also tell which fiber a stack is of.
 */
import { attempt, untilDamaged, type Frame, type GuestCall, type NativeFrame, type Pairing } from '../../../api';
import type { Ruby } from '../ruby';
import { isRootFiber } from '../fibers/fiber';
import { listedFibers } from '../fibers/scheduler';
import { COMMON } from '../versions';
import { Calls } from './calls';
import { isLoopTag, tagsOf } from './tags';
import { rubyThreads, threadOf } from './threads';

/** A wider gap between two frames spans two stacks. */
const MAX_FRAME_SIZE = 1n << 20n;
/** Between popping a run's last control frame and dropping its tag, the interpreter calls no deeper than this. */
const MAX_LEAVING_DEPTH = 3;

export class TagPairing implements Pairing {
  /** The execution context whose stack this is, once a frame with its innermost tag has come. */
  context: bigint | undefined;
  private calls: Calls | undefined;
  private tags: Iterator<bigint, void> | undefined;
  private nextTag: bigint | undefined;
  private hasPaired = false;
  private isPastLastTag = false;
  /** What the frames inside the innermost run of the interpreter are. */
  private readonly inside = { depth: 0, hasForeignCode: false, hasGeneratedCode: false, isFillingFrame: false };

  constructor(
    private readonly ruby: Ruby,
    readonly isPlumbing: (frame: Frame) => boolean,
  ) {}

  *callsAt({ frame, caller, interrupted }: NativeFrame): Generator<GuestCall, void> {
    // The frames of inlined functions have no stack of their own.
    if (frame.kind !== 'normal') return;
    const end = caller && caller.sp - frame.sp < MAX_FRAME_SIZE ? caller.sp : frame.sp;
    if (this.context === undefined && frame.module === this.ruby.module.path) this.findContext(frame.sp, end);

    // A tag below the frame is in one that a filter has left out.
    while (this.calls && this.nextTag !== undefined && this.nextTag < end) {
      const { calls, nextTag } = this;
      // Damage ends the calls, and is reported once.
      this.calls = undefined;
      if (isLoopTag(this.ruby, nextTag) && (this.hasPaired || this.settleInnermostRun(calls))) yield* calls.run();
      this.nextTag = this.tags?.next().value ?? undefined;
      this.isPastLastTag = this.nextTag === undefined;
      // C methods that no Ruby code has called, as in an Enumerator's fiber.
      if (this.isPastLastTag) yield* calls.rest();
      this.calls = calls;
    }
    if (!this.hasPaired) this.noteInside(frame, interrupted);
  }

  /** A fiber's tag may be lost with the native frames, and then the thread tells whose calls they are. */
  *callsBeyond(last: Frame): Generator<GuestCall, void> {
    const { ruby } = this;
    const own = this.context === undefined ? threadOf(ruby, ruby.target.thread) : undefined;
    if (own && this.isOnStackOf(own.context, last.sp)) this.adopt(own.context);
    if (this.calls && !this.hasPaired) this.calls.activity = this.activity();
    yield* this.calls?.rest() ?? [];
  }

  /** Whether a stack without calls is that of a thread which has some, as while it switches fibers. */
  hasLostCalls(): boolean {
    const { ruby } = this;
    const own = threadOf(ruby, ruby.target.thread);
    return own !== undefined && attempt(() => COMMON.context.at(ruby.target, own.context).tag) !== 0n;
  }

  /** Whether the frames have come to the function that started a fiber, or a thread, which under M:N scheduling has no caller either. */
  isAtStart(): boolean {
    const { ruby, context } = this;
    if (context === undefined || !this.isPastLastTag) return false;
    const { fiber, thread } = COMMON.context.at(ruby.target, context);
    return thread !== rubyThreads(ruby)[0]?.address || attempt(() => isRootFiber(ruby, fiber)) === false;
  }

  private isOnStackOf(context: bigint, sp: bigint): boolean {
    const { tag } = COMMON.context.at(this.ruby.target, context);
    return tag > sp && tag - sp < 8n * MAX_FRAME_SIZE;
  }

  private findContext(start: bigint, end: bigint): void {
    const found = innermostTags(this.ruby).find(({ tag }) => tag >= start && tag < end);
    if (found) this.adopt(found.context);
  }

  private adopt(context: bigint): void {
    this.context = context;
    this.calls = new Calls(this.ruby, context);
    this.tags = tagsOf(this.ruby, context);
    this.nextTag = this.tags.next().value ?? undefined;
  }

  private noteInside({ module, pc }: Frame, interrupted: boolean): void {
    const { target, layout, processor } = this.ruby;
    this.inside.depth++;
    if (module === undefined && interrupted && layout.jitLinksFramesEarly)
      this.inside.isFillingFrame ||= processor.isFillingFrame?.(target, pc) === true;
    if (module === undefined) this.inside.hasGeneratedCode = true;
    else if (module !== this.ruby.module.path) this.inside.hasForeignCode = true;
  }

  private activity(): Calls['activity'] {
    const { hasForeignCode, hasGeneratedCode } = this.inside;
    return hasGeneratedCode ? 'compiled' : hasForeignCode ? 'in a call' : 'interpreting';
  }

  /**
   * Whether the innermost tag of the interpreter has a run. A run's first frame is pushed before its tag and popped before
   * it too. Where the thread may be between those steps, only counting both to the end tells.
   */
  private settleInnermostRun(calls: Calls): boolean {
    const { depth, hasForeignCode, isFillingFrame } = this.inside;
    this.hasPaired = true;
    calls.activity = this.activity();
    // Its fields are still those of an earlier call.
    if (isFillingFrame) {
      calls.skipInnermost();
      return true;
    }
    const mayBeEntering = calls.frames.count > 0 && attempt(() => calls.frames.at(0).endsRun) === true;
    const mayBeLeaving = !hasForeignCode && depth <= MAX_LEAVING_DEPTH;
    const surplus = mayBeEntering || mayBeLeaving ? attempt(() => this.surplusOfRuns(calls)) : 0;
    if (surplus === 1 && mayBeEntering) calls.skipInnermost();
    if (surplus !== -1) return true;
    // The innermost frame is then the one that made the call.
    if (calls.activity === 'interpreting') calls.activity = 'in a call';
    return false;
  }

  private surplusOfRuns({ frames }: Calls): number {
    let surplus = 0;
    for (let index = 0; index < frames.count; index++) if (frames.at(index).endsRun) surplus++;
    for (const tag of tagsOf(this.ruby, this.context ?? 0n)) if (isLoopTag(this.ruby, tag)) surplus--;
    return surplus;
  }
}

/** Of the fibers that real threads are running, or for a logical thread of those that are suspended. */
function innermostTags(ruby: Ruby): { context: bigint; tag: bigint }[] {
  const { target } = ruby;
  const withTags = (contexts: Iterable<bigint>): { context: bigint; tag: bigint }[] => {
    const read = function* (): Generator<{ context: bigint; tag: bigint }, void> {
      for (const context of contexts) yield { context, tag: COMMON.context.at(target, context).tag };
    };
    return [...untilDamaged(read, undefined)].flatMap((one) => one ?? []);
  };
  if (target.thread.osId === 0) {
    const listed = listedFibers(ruby);
    return target.cached(`ruby tags of ${listed.size} fibers`, () => withTags(listed));
  }
  return target.cached('ruby tags', () => withTags(rubyThreads(ruby).map(({ context }) => context)));
}
