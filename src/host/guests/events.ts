/** Turns what a guest debugger's trap found into what the bridge decides a stop by. */
import type { Frame, GuestBreakpoint, GuestEvent, GuestHit } from '../../api';
import type { ScriptHit, TrapEvent } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { HostContext } from '../context';
import { evaluateInRow, isTrue, loggedText } from '../expressions';
import { languageOf } from '../expressions/language';
import { Nonsense, show } from '../process/guard';
import type { Connection } from './connection';
import { allRows } from './process';

export class Events {
  private readonly works = new Map<number, () => TrapEvent | undefined>();
  private lastWork = 0;

  constructor(private readonly context: HostContext) {}

  translate(from: Connection, event: GuestEvent): TrapEvent | undefined {
    return from.run(() => ({ runtime: from.loaded.name, ...this.contentOf(from, event) }), undefined);
  }

  runWork(number: number): TrapEvent | undefined {
    const work = this.works.get(number);
    this.works.delete(number);
    return work?.();
  }

  private contentOf(from: Connection, event: GuestEvent): Omit<TrapEvent, 'runtime'> {
    switch (event.kind) {
      case 'line':
        return { hits: event.hits?.flatMap((hit) => this.check(hit, from) ?? []), endsStep: event.endsStep };
      case 'exception':
        return { exception: { type: String(event.type), message: String(event.message), trace: event.trace } };
      case 'answer':
        return { isAnswer: true };
      case 'work':
        this.works.set(++this.lastWork, () => {
          const result = from.run(() => event.run(), undefined);
          return result && this.translate(from, result);
        });
        return { work: this.lastWork };
      default:
        throw new Nonsense(
          `returned ${show(event)} from a trap. Give an event, such as { kind: 'line' }, or undefined`,
        );
    }
  }

  /** `undefined` if the breakpoint's condition is false. */
  private check({ id, isChecked, logged = [], error }: GuestHit, from: Connection): ScriptHit | undefined {
    const breakpoint = from.breakpoints.find((one) => one.id === id);
    if (!breakpoint) return undefined;
    if (isChecked || (!breakpoint.condition && !breakpoint.logged?.length))
      return { id, logged: logged.map(String), error };
    return this.context.guard.aside(() => this.evaluate(breakpoint, this.innermostRow(from)));
  }

  private evaluate({ id, condition, logged = [] }: GuestBreakpoint, row: Frame | undefined): ScriptHit | undefined {
    if (!row) return { id, logged: [], error: 'The stack has no row of the script.' };
    const { rules } = languageOf(row, this.context);
    try {
      if (condition && !isTrue(evaluateInRow(row, condition, rules))) return undefined;
    } catch (error) {
      return { id, logged: [], error: messageOf(error) };
    }
    const textOf = (expression: string): string => {
      try {
        return loggedText(evaluateInRow(row, expression, rules));
      } catch (error) {
        return `<${messageOf(error)}>`;
      }
    };
    return { id, logged: logged.map(textOf) };
  }

  private innermostRow(from: Connection): Frame | undefined {
    for (const row of allRows(this.context))
      if (row.guest?.runtime === from.loaded.name && !from.run(() => from.session?.isAgent?.(row), false)) return row;
    return undefined;
  }
}
