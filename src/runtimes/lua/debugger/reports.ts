/** Reads what the agent reports at its marker, and answers it. */
import { attempt, type GuestBreakpoint, type GuestHit } from '../../../api';
import { bytesOfWords, wordsAt } from '../../lua-common/agent-memory';
import { withoutPlace } from '../../lua-common/debugging';
import { stackOf } from '../stack/states';
import { isTruthy, pointerAt, readString, slotAt, slotsBetween, valueAt, type Value } from '../values/objects';
import { describe } from '../values/values';
import type { Debuggee } from './debuggee';
import { ORDER, REPORT, REPORT_KINDS } from './protocol';

const MAX_REPORTED_TEXT = 1 << 20;
/** The thread of an evaluation has an empty slot and the environment before its results. */
const FIRST_RESULT = 2;

export class Report {
  private readonly address: bigint;
  readonly kind: (typeof REPORT_KINDS)[number];
  /** The Lua thread whose hook is running. */
  readonly state: bigint;

  /** The current thread must stand at the marker. */
  constructor(private readonly lua: Debuggee) {
    this.address = lua.guest.argument(0);
    this.kind = REPORT_KINDS[Number(this.read('kind'))];
    this.state = this.read('state');
  }

  get isAnswered(): boolean {
    return this.read('order') !== BigInt(ORDER.none);
  }

  answer(order: keyof typeof ORDER): void {
    this.lua.guest.writeMemory(this.address + REPORT.order, bytesOfWords([ORDER[order]]));
  }

  /** The words of the agent's `Request`. */
  ask(request: bigint[]): void {
    this.lua.guest.writeMemory(this.address + REPORT.request, bytesOfWords(request));
    this.answer('evaluate');
  }

  /** The values of an evaluation. It throws the error of one that has failed. */
  outcome(): Value[] {
    const values = this.results();
    const success = values.pop();
    if (!success) throw new Error("Lua's stack has no room for an expression.");
    if (!isTruthy(success)) throw new Error(this.messageOf(values.at(-1)));
    return values;
  }

  /** `breakpoints` must have all that the agent can name. */
  hits(breakpoints: Map<number, GuestBreakpoint>): GuestHit[] {
    const values = this.results();
    const next = (): { text: string; succeeded: boolean } => {
      const [value, success] = values.splice(0, 2);
      const succeeded = success !== undefined && isTruthy(success);
      return { text: succeeded ? this.textOf(value) : this.messageOf(value), succeeded };
    };
    return wordsAt(this.lua.guest, this.address + REPORT.hits, Number(this.read('hitCount'))).map((word) => {
      const id = Number(word);
      const { condition, logged = [] } = breakpoints.get(id) ?? {};
      const test = condition ? next() : undefined;
      if (test && !test.succeeded) return { id, isChecked: true, error: test.text };
      return {
        id,
        isChecked: true,
        logged: logged.map(next).map(({ text, succeeded }) => (succeeded ? text : `<${text}>`)),
      };
    });
  }

  private results(): Value[] {
    const { lua } = this;
    const thread = this.read('results');
    if (!thread) return [];
    const first = slotAt(stackOf(lua, thread), FIRST_RESULT);
    const length = slotsBetween(first, pointerAt(lua, thread, lua.layout.state.top));
    return Array.from({ length }, (_, index) => valueAt(lua, slotAt(first, index)));
  }

  /** As `tostring` gives it. The agent has called `__tostring` already. */
  private textOf(value: Value | undefined): string {
    const { lua } = this;
    const read = ({ kind, bits }: Value): string =>
      kind === 'string'
        ? readString(lua, bits, MAX_REPORTED_TEXT).bytes.toString()
        : describe(lua, { kind, bits }).value;
    return (value && attempt(() => read(value))) ?? '?';
  }

  private messageOf(error: Value | undefined): string {
    return withoutPlace(this.textOf(error));
  }

  private read(field: keyof typeof REPORT): bigint {
    return this.lua.guest.readU64(this.address + REPORT[field]);
  }
}
