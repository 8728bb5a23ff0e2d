/**
 * A step by lines, made of V8's steps. Those go by statements and calls, and V8 forgets them at any other pause, such as a
 * logpoint's. So every pause is judged by where it is.
 */
import type { GuestStep } from '../../../api';
import type { LoadedScripts } from './loaded-scripts';
import type { Move, Pause, PausedFrame } from './messages';

/** The call that the step began in. */
interface Origin {
  callee: string;
  /** Counted from the outermost frame. */
  height: number;
  line: string | undefined;
  /** Whether it may be waiting at an `await` or a `yield`, and so is to come back at any height. */
  suspends: boolean;
}

const OWN_MOVES = { over: 'stepOver', into: 'stepInto', out: 'stepOut', enter: 'stepInto', return: 'stepOut' } as const;

const calleeOf = ({ script, start }: PausedFrame): string => `${script}:${start}`;

export class LineStep {
  readonly id: number;
  /** What V8 is to do after the last pause that was judged. */
  move: Move = 'resume';
  /** False until V8 has paused for the step, and so can be told a move. */
  isArmed = false;
  private hasBegun = false;
  private hasEnded = false;
  private readonly kind: GuestStep['kind'];
  private origin: Origin | undefined;
  /** A loop that is written on one line comes back to one of these. */
  private readonly passed = new Set<string>();

  constructor(
    { id, kind }: GuestStep,
    private readonly scripts: LoadedScripts,
  ) {
    this.id = id;
    this.kind = kind;
  }

  /** Gives true if the step ends at this pause. */
  judge(pause: Pause): boolean {
    // V8 still knows which suspended call to stop in, when another task has met a breakpoint.
    const isForeign = this.hasEnded || (this.hasBegun && pause.isOfStep === false && !pause.isInAgent);
    const move = isForeign ? 'resume' : this.hasBegun ? this.next(pause) : this.begin(pause);
    this.hasBegun = this.isArmed = true;
    this.hasEnded ||= move === undefined;
    this.move = move ?? 'resume';
    return move === undefined;
  }

  /** Whether the stepped call may be waiting at an `await` or a `yield`. */
  get isSuspended(): boolean {
    return this.kind !== 'out' && this.origin?.suspends === true;
  }

  disarm(): void {
    this.isArmed = false;
    this.move = 'resume';
  }

  private begin(pause: Pause): Move | undefined {
    const { frames, suspends } = pause;
    const index = frames.findIndex(({ isInternal }) => !isInternal);
    const frame = frames[index];
    if (frame && this.kind !== 'enter' && this.kind !== 'return')
      this.origin = {
        callee: calleeOf(frame),
        height: frames.length - index,
        line: this.scripts.lineKey(frame),
        suspends,
      };
    return this.next(pause);
  }

  private next(pause: Pause): Move | undefined {
    const { origin, kind } = this;
    const { frames } = pause;
    const [top] = frames;
    // With no call of the user's to come back to, the step ends in the next one.
    const hasNoCaller = kind !== 'out' && !origin?.suspends && frames.every(({ isInternal }) => isInternal);
    const enters = kind === 'into' || kind === 'enter' || hasNoCaller;
    if (!top || pause.isInAgent || top.isInternal) return enters ? 'stepInto' : 'stepOut';
    if (!origin) return this.arrive(pause, top);

    const atHeight = frames[frames.length - origin.height];
    const isOnStack = atHeight !== undefined && calleeOf(atHeight) === origin.callee;
    if (atHeight === top && isOnStack) return this.inOrigin(pause, top, origin);
    if (origin.suspends && kind !== 'out' && calleeOf(top) === origin.callee && (pause.isOfStep || !isOnStack)) {
      origin.height = frames.length;
      return this.inOrigin(pause, top, origin);
    }
    if (isOnStack) return enters ? this.arrive(pause, top) : 'stepOut';
    if (origin.suspends && !pause.isOfStep) return 'resume';
    return this.arrive(pause, top);
  }

  private inOrigin(pause: Pause, top: PausedFrame, origin: Origin): Move | undefined {
    const line = this.scripts.lineKey(top);
    const place = `${top.line}:${top.column}`;
    const isNewLine = line !== undefined && (line !== origin.line || this.passed.has(place));
    if (this.kind !== 'out' && isNewLine && !isEndOfScript(pause, top)) return undefined;
    this.passed.add(place);
    origin.suspends = pause.suspends && !pause.isReturning;
    return OWN_MOVES[this.kind];
  }

  /** In another call, the step ends wherever there is a line to show. */
  private arrive(pause: Pause, top: PausedFrame): Move | undefined {
    if (isEndOfScript(pause, top)) return this.kind === 'out' ? 'stepOut' : 'stepInto';
    return this.scripts.lineKey(top) === undefined ? 'stepInto' : undefined;
  }
}

/** V8 pauses after a file's last character, where a function has its closing brace. */
function isEndOfScript({ isReturning }: Pause, { start }: PausedFrame): boolean {
  return isReturning && start === '0:0';
}
