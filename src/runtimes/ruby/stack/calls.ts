/** Turns a fiber's control frames into calls, innermost first, one run of the interpreter at a time. */
import { isAbsolute } from 'node:path';
import { attempt, type FrameSource, type GuestCall } from '../../../api';
import { findScript } from '../../scripts';
import type { Ruby } from '../ruby';
import { localsOf } from '../values/locals';
import { ControlFrames, type ControlFrame } from './control-frames';
import { Iseq } from './iseq';
import { labelOfCMethod, labelOfCode } from './labels';

/**
 * What runs the innermost frame. Generated code stores its position only before it calls a method, and keeps locals in
 * registers. The interpreter, if it is stopped in its own code, may be before the instruction at `pc` or in the one before.
 */
export type Activity = 'in a call' | 'interpreting' | 'compiled';

/** Ruby marks its own methods that are written in Ruby like this, and RubyGems its `require`, which does have a file. */
const INTERNAL_PATH = /^<internal:(.*)>$/;
const NO_FILE = /^(-e?|\(.*\))$/;
const MAX_PADDING = 1e6;

export class Calls {
  readonly frames: ControlFrames;
  activity: Activity = 'in a call';
  private next = 0;
  /** True after a clause's row, in the versions where it stands for its method's frame too. */
  private isInClause = false;
  /** The last answer of `callerAfter`, which many C methods in a row share. */
  private caller?: { index: number; source?: FrameSource };

  constructor(
    private readonly ruby: Ruby,
    context: bigint,
  ) {
    this.frames = new ControlFrames(ruby, context);
  }

  skipInnermost(): void {
    this.next = 1;
  }

  /** The calls of the next run of the interpreter, after the C methods that those have called. */
  *run(): Generator<GuestCall, void> {
    while (this.next < this.frames.count) {
      const index = this.next++;
      const frame = this.frames.at(index);
      const call = this.describe(frame, index);
      if (call) yield call;
      if (frame.endsRun) return;
    }
  }

  *rest(): Generator<GuestCall, void> {
    while (this.next < this.frames.count) yield* this.run();
  }

  private describe(frame: ControlFrame, index: number): GuestCall | undefined {
    const { ruby, isInClause } = this;
    const handle = frame.address;
    if (frame.kind === 'hidden') return undefined;
    if (frame.kind === 'c') {
      const variables = localsOf(ruby, frame);
      return { name: labelOfCMethod(ruby, frame), handle, source: this.callerAfter(index), variables };
    }
    this.isInClause = frame.kind === 'clause' && !ruby.layout.clausesHaveFrames;
    if (isInClause) return undefined;

    const iseq = new Iseq(ruby, frame.iseq);
    const name = labelOfCode(ruby, frame, iseq);
    const activity = index === 0 ? this.activity : 'in a call';
    const variables = localsOf(ruby, frame, activity === 'compiled' ? undefined : iseq);
    const source = this.sourceOf(frame, iseq);
    if (!source) return { name, handle, source: this.callerAfter(index), variables };
    return { name, handle, source, variables, doubt: doubtOf(frame, iseq, activity) };
  }

  /** As in Ruby's backtraces, a method without a file has the place from which it was called. */
  private callerAfter(callee: number): FrameSource | undefined {
    if (this.caller && this.caller.index > callee) return this.caller.source;
    const caller: { index: number; source?: FrameSource } = (this.caller = { index: callee + 1 });
    attempt(() => {
      for (; caller.index < this.frames.count; caller.index++) {
        const frame = this.frames.at(caller.index);
        if (frame.kind === 'c' || frame.kind === 'hidden') continue;
        caller.source = this.sourceOf(frame, new Iseq(this.ruby, frame.iseq));
        if (caller.source) return;
      }
    });
    return caller.source;
  }

  /** `undefined` for code that is built into Ruby. */
  private sourceOf({ pc }: ControlFrame, iseq: Iseq): FrameSource | undefined {
    const { settings, target } = this.ruby;
    const { given, real } = iseq.paths;
    const [, internal] = INTERNAL_PATH.exec(given) ?? [];
    if (internal !== undefined && !isAbsolute(internal)) return undefined;
    // `pc` has moved past the instruction that runs.
    const line = Math.max(iseq.lineAt((iseq.positionOf(pc) ?? 0) - 1), 1);
    if (!NO_FILE.test(given)) {
      const path = internal ?? (isAbsolute(given) ? given : (real ?? findScript(given, settings, target)));
      return { path, line };
    }
    const padding = '\n'.repeat(Math.min(line, MAX_PADDING) - 1);
    return { path: given, line, content: () => `${padding}# Ruby does not keep the text of ${given}.\n` };
  }
}

function doubtOf({ pc }: ControlFrame, iseq: Iseq, activity: Activity): GuestCall['doubt'] {
  if (activity === 'compiled') return 'in compiled code';
  const position = iseq.positionOf(pc);
  if (position === undefined) return true;
  // After a jump, the instruction before `pc` is not one that has run.
  const isBetweenLines = activity === 'interpreting' && iseq.lineAt(position - 1) !== iseq.lineAt(position);
  return isBetweenLines ? 'between two lines' : undefined;
}
