/** Says where a step must end, from the lines that a program has recorded for itself. It knows nothing of the debugger. */
import { basename } from 'node:path';

export type Step = 'next' | 'stepIn' | 'stepOut';

/** A moment of the program. */
export interface Position {
  /** How many lines it has recorded. */
  recorded: number;
  /** The `FILE:LINE` of each call, outermost first. */
  calls: string[];
}

export const describePosition = ({ recorded, calls }: Position) => `${calls.join(' > ')}, after ${recorded} lines`;

export class Trace {
  /** For each record, the calls as they stood when its line began. */
  readonly stacks: string[][] = [];
  private readonly places = new Set<string>();

  /** `text` has a record `FILE LINE DEPTH` on each line. The outermost call has the depth 1. */
  constructor(text: string) {
    for (const record of text.split('\n').slice(0, -1)) {
      const [, file, line, depth] = /^(.+) (\d+) ([1-9]\d*)$/.exec(record) ?? [];
      const before = this.stacks.at(-1) ?? [];
      if (!file || Number(depth) > before.length + 1) throw new Error(`The trace has a bad record: "${record}"`);
      const place = `${basename(file)}:${line}`;
      this.stacks.push([...before.slice(0, Number(depth) - 1), place]);
      this.places.add(place);
    }
  }

  /** The start of the first recorded line that the step must not run. `undefined` if the program ends first. */
  goal(from: Position, step: Step): Position | undefined {
    const deepest = { stepIn: Infinity, next: from.calls.length, stepOut: from.calls.length - 1 }[step];
    const first = from.recorded + (isSame(from.calls, this.stacks[from.recorded]) ? 1 : 0);
    const recorded = this.stacks.findIndex((calls, index) => index >= first && calls.length <= deepest);
    return recorded < 0 ? undefined : { recorded, calls: this.stacks[recorded] };
  }

  /**
   * A step ends at its goal, or just before: on the line of the call that has been left, or on a line that cannot record
   * itself, such as a closing brace or a `catch`.
   */
  allows(from: Position, step: Step, to: Position) {
    const goal = this.goal(from, step);
    if (to.recorded !== goal?.recorded) return false;
    if (isSame(to.calls, goal.calls)) return true;

    const [depth, before] = [to.calls.length, this.stacks[to.recorded - 1]];
    const isBack = depth < from.calls.length && depth >= goal.calls.length;
    if (isBack && isSame(to.calls, before.slice(0, depth))) return true;

    const hasMoved = to.recorded > from.recorded || !isSame(to.calls, from.calls);
    const isOnTheWay = isBack || depth === goal.calls.length || (depth === from.calls.length && step !== 'stepOut');
    const isUnrecorded = depth > 0 && !this.places.has(to.calls[depth - 1]);
    return hasMoved && isOnTheWay && isUnrecorded && isSame(to.calls.slice(0, -1), before.slice(0, depth - 1));
  }
}

const isSame = (calls: string[], others: string[] | undefined) => calls.join() === others?.join();
