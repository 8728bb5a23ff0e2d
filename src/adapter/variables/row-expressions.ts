/** Expressions on a row that hooks gave variables or a language. `undefined`, as a result, leaves the expression to gdb. */
import type { Evaluated, MemoryAnswer, RowLanguage } from '../../hooks/protocol';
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

  async usesOwn(expression: string): Promise<boolean> {
    return (await this.read(expression))?.outline.usesOwn ?? false;
  }

  async hasLanguage(): Promise<boolean> {
    return (await this.language())?.title !== undefined;
  }

  async canRun(): Promise<boolean> {
    return (await this.language())?.canRun === true;
  }

  async names(parent: string | undefined): Promise<string[] | undefined> {
    const { stack, address: row } = this.shown;
    return (await stack.callFilters('names', { row, parent })) ?? undefined;
  }

  async evaluate(expression: string, purpose: Purpose): Promise<Item | undefined> {
    const language = await this.language();
    if (!language) return this.ofGdbScript(expression);
    const mayRun = purpose === 'watch' || purpose === 'console';
    if (mayRun && language.canRun) return this.run(expression, purpose);

    const answer = await this.read(expression);
    if (!answer) return undefined;
    const { outline, assignment, result } = answer;
    // The pointer is over a guest's source, where a name never means one of the interpreter's variables.
    const isOverScript = purpose === 'hover' && this.shown.row.guest !== undefined;
    if (!outline.usesOwn && !isOverScript) {
      if (purpose === 'clipboard' && this.stop.plainTexts.has(expression)) return undefined;
      if (language.title === undefined) return this.ofGdbScript(expression);
      if ('refusal' in result && (await isMeantForGdb(this.stop, this.shown, expression, outline))) return undefined;
    }
    if (purpose === 'console' && assignment && outline.usesOwn && (await this.usesOwn(assignment.target)))
      return this.set(assignment.target, assignment.value);
    const whyNotRun = mayRun && !language.assignsOnly ? language.whyNotRun : undefined;
    return this.itemOf(result, expression, this.variables.explain(whyNotRun));
  }

  async set(target: string, value: string): Promise<Item | undefined> {
    this.hasChanged = true;
    const language = await this.language();
    if (language?.canRun)
      return (await this.isForGdb(target)) ? undefined : this.variables.assignByPath(target.trim(), value);
    const item = await this.evaluate(target, 'watch');
    return item && change(item, value, this.display);
  }

  private async run(expression: string, context: 'watch' | 'console'): Promise<Item | undefined> {
    this.hasChanged = true;
    const result = await this.variables.run({ expression, context });
    // Lua gives nil for a name that it does not know.
    const hasNoAnswer = 'refusal' in result || (result.isNull && result.isPath);
    return hasNoAnswer && (await this.isForGdb(expression)) ? undefined : this.itemOf(result, expression);
  }

  private itemOf(result: Evaluated, expression: string, whyNotRun = ''): Item {
    if ('refusal' in result) throw new Error(`${result.refusal} ${whyNotRun}`.trim());
    return this.variables.item(result.variable, result.isPath ? expression.trim() : undefined);
  }

  private async isForGdb(expression: string): Promise<boolean> {
    const answer = await this.read(expression);
    return !!answer && isMeantForGdb(this.stop, this.shown, expression, answer.outline);
  }

  private language(): Promise<RowLanguage | undefined> {
    const { stack, address: row } = this.shown;
    return stack.callFilters('language', { row });
  }

  private read(expression: string): Promise<MemoryAnswer | undefined> {
    const { stack, address: row } = this.shown;
    return stack.callFilters('readExpression', { row, expression });
  }

  /** A variable that a gdb script's filter has added to a native row. */
  private async ofGdbScript(name: string): Promise<Item | undefined> {
    const { stop, shown, display } = this;
    const frame = shown.row.guest === undefined ? nativeFrameOf(shown) : undefined;
    return frame && findScriptVariable(stop, shown, frame, name.trim(), display);
  }
}
