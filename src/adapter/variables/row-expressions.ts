/** Expressions on a row that hooks gave variables or a language. `undefined`, as a result, leaves the expression to gdb. */
import type { MemoryAnswer } from '../../hooks/protocol';
import { nativeFrameOf, type ShownRow, type Stop } from '../stop/stop';
import { change, type Display, type Item } from './container';
import { HookVariables } from './hook-variables';
import { upToDate } from './scopes';
import { isMeantForGdb } from './script-or-c';
import { findScriptVariable } from './script-variables';

/** In a `hover` and for the `clipboard`, no code runs. */
export type Purpose = 'hover' | 'clipboard' | 'watch' | 'console';

export class RowExpressions {
  /** Whether an evaluation has run the guest or assigned. */
  hasChanged = false;
  private readonly variables: HookVariables;

  static async of(stop: Stop, selected: ShownRow, display: Display): Promise<RowExpressions | undefined> {
    const { variables, scopes, scriptVariables, guest } = selected.row;
    if (!variables && !scopes && scriptVariables === undefined && guest === undefined) return undefined;
    return new RowExpressions(stop, await upToDate(stop, selected), display);
  }

  private constructor(
    private readonly stop: Stop,
    private readonly shown: ShownRow,
    private readonly display: Display,
  ) {
    this.variables = new HookVariables(stop, shown);
  }

  async hasLocal(name: string): Promise<boolean> {
    return !!((await this.variables.find(name, true)) ?? (await this.ofGdbScript(name)));
  }

  /** It runs no code, and reads no value. */
  outline(expression: string): Promise<MemoryAnswer | undefined> {
    return this.read(expression, true);
  }

  async names(parent: string | undefined): Promise<string[] | undefined> {
    const { stack, address: row } = this.shown;
    return (await stack.callFilters('names', { row, parent })) ?? undefined;
  }

  async evaluate(expression: string, purpose: Purpose): Promise<Item | undefined> {
    const mayRun = purpose === 'watch' || purpose === 'console';
    const answer = await this.read(expression, mayRun);
    if (!answer) return this.ofGdbScript(expression);
    const { outline, title, assignment, isPath } = answer;
    const isGuest = this.shown.row.guest !== undefined;
    if (!outline.usesOwn) {
      if (purpose === 'clipboard' && this.stop.plainTexts.has(expression)) return undefined;
      // The pointer is over a guest's source, where a name never means one of the interpreter's variables.
      const isOverScript = isGuest && purpose === 'hover';
      if (title === undefined && !isOverScript) return this.ofGdbScript(expression);
    }
    if (purpose === 'console' && answer.result && assignment && outline.usesOwn)
      return this.set(assignment.target, assignment.value);

    this.hasChanged ||= !answer.result;
    const context = purpose === 'console' ? purpose : 'watch';
    const result = answer.result ?? (await this.variables.run({ expression, context }));
    // Lua gives nil for a name that it does not know.
    const hasNoAnswer = 'refusal' in result || result.isNull;
    if (hasNoAnswer && purpose !== 'hover' && (await isMeantForGdb(this.stop, this.shown, expression, outline)))
      return undefined;
    if ('refusal' in result)
      throw new Error(mayRun && answer.result ? explain(result.refusal, answer) : result.refusal);
    return this.variables.item(result.variable, isPath ? expression.trim() : undefined);
  }

  async set(target: string, value: string): Promise<Item | undefined> {
    this.hasChanged = true;
    const answer = await this.read(target, true);
    if (answer && !answer.result && !(await isMeantForGdb(this.stop, this.shown, target, answer.outline)))
      return this.variables.assignByPath(target.trim(), value);
    const item = answer && !answer.result ? undefined : await this.evaluate(target, 'watch');
    if (item && !item.assign && answer?.whyNotRun)
      throw new Error(`"${target}" cannot be changed now. ${answer.whyNotRun}`);
    return item && change(item, value, this.display);
  }

  private read(expression: string, mayRun: boolean): Promise<MemoryAnswer | undefined> {
    const { stack, address: row } = this.shown;
    return stack.callFilters('readExpression', { row, expression, mayRun });
  }

  /** A variable that a gdb script's filter has added to a native row. */
  private async ofGdbScript(name: string): Promise<Item | undefined> {
    const { stop, shown, display } = this;
    const frame = shown.row.guest === undefined ? nativeFrameOf(shown) : undefined;
    return frame && findScriptVariable(stop, shown, frame, name.trim(), display);
  }
}

function explain(refusal: string, { whyNotRun }: MemoryAnswer): string {
  return whyNotRun ? `${refusal} ${whyNotRun}` : refusal;
}
