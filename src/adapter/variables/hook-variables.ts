/** The variables that frame filters give a row. They stay in the hook host, which is asked for a page at a time. */
import { writeMemory } from '../../gdb/commands/memory';
import { VARIABLES_PER_PAGE, type Evaluated, type HookVariable, type RunRequest } from '../../hooks/protocol';
import type { ListShape } from '../../hooks/rows';
import type { ShownRow, Stop } from '../stop/stop';
import { Container, type Item, type PageReader } from './container';

/** Scope 0 is Locals; the others are those of `row.scopes`. */
export class HookVariables {
  constructor(
    private readonly stop: Stop,
    private readonly shown: ShownRow,
  ) {}

  scope(number: number): Container {
    const { variables, scopes } = this.shown.row;
    const shape = number === 0 ? variables : scopes?.[number - 1];
    return shape ? this.container([number], shape) : Container.of(() => Promise.resolve([]));
  }

  /** The names that an expression finds in the scopes before one, as far as their first pages go. */
  async namesBefore(number: number): Promise<Set<string>> {
    const range = { start: 0, count: VARIABLES_PER_PAGE };
    const lists = await Promise.all(Array.from({ length: number }, (_, scope) => this.read([scope], range)));
    return new Set(lists.flat().map(({ name }) => name));
  }

  find(name: string, localsOnly: boolean): Promise<HookVariable | null | undefined> {
    const { stack, address: row } = this.shown;
    return stack.callFilters('findVariable', { row, name, localsOnly });
  }

  /** Has the guest run an expression. */
  async run(request: RunRequest): Promise<Evaluated> {
    const { stack, address: row } = this.shown;
    const answer = await stack.callFilters('runExpression', { row, ...request });
    return answer ?? { refusal: 'The hooks of this frame are no longer active.' };
  }

  async assignByPath(path: string, text: string): Promise<Item> {
    const answer = await this.run({ expression: text, context: 'watch', assignTo: path });
    if ('refusal' in answer) throw new Error(answer.refusal);
    return this.item(answer.variable, path);
  }

  /** `path` is the expression that reaches the variable, if one does. */
  item(variable: HookVariable, path: string | undefined): Item {
    const { name, value, type, children, suffix, canAssign, canAssignByPath, whyNotAssign } = variable;
    const evaluateName = suffix === '' ? undefined : path;
    const inMemory: Item['assign'] = canAssign ? (text) => this.assign(variable, path, text) : undefined;
    return {
      ...{ name, value, type, evaluateName },
      whyNotAssign: this.explain(whyNotAssign),
      children: children && this.container(variable.path, children, path),
      length: children?.count,
      assign: canAssignByPath && evaluateName ? (text) => this.assignByPath(evaluateName, text) : inMemory,
    };
  }

  /** The host knows only that the guest cannot run at this stop. It may be that it never can. */
  explain(whyNotRun: string | undefined): string | undefined {
    return whyNotRun && (this.stop.backend.scriptUse.whyNoCodeRuns ?? whyNotRun);
  }

  /** `parent` is the expression of the variable whose children these are. */
  private container(path: number[], { isPaged, count: length }: ListShape, parent?: string): Container {
    const items = async (variables: HookVariable[]): Promise<Item[]> =>
      path.length === 1
        ? this.inScope(path[0] ?? 0, variables)
        : variables.map((one) => this.item(one, parent && one.suffix !== undefined ? parent + one.suffix : undefined));
    if (!isPaged) return Container.of(async () => items(await this.read(path)));
    const readPage: PageReader = async (start, count) => {
      // One more than is wanted tells whether others follow.
      const variables = await this.read(path, { start, count: count + 1 });
      return { items: await items(variables.slice(0, count)), more: variables.length > count };
    };
    return Container.paged(readPage, length, { pageSize: VARIABLES_PER_PAGE });
  }

  private async read(path: number[], range?: { start: number; count: number }): Promise<HookVariable[]> {
    const { stack, address: row } = this.shown;
    return (await stack.callFilters('variables', { row, path, range })) ?? [];
  }

  /** A scope's own variables can be watched by name. Of several with one name, an expression finds the first. */
  private async inScope(scope: number, variables: HookVariable[]): Promise<Item[]> {
    const taken = await this.namesBefore(scope);
    return variables.map((variable) => {
      const { name, suffix } = variable;
      const evaluateName = taken.has(name) ? undefined : name;
      taken.add(name);
      // No path starts with a name such as `(registers)`.
      const isPlainName = suffix === `.${name}` || suffix === `->${name}`;
      return { ...this.item(variable, isPlainName ? evaluateName : undefined), evaluateName };
    });
  }

  private async assign({ name, path }: HookVariable, expression: string | undefined, text: string): Promise<Item> {
    const { stack, address: row } = this.shown;
    const answer = await stack.callFilters('assign', { row, path, text });
    if (!answer || 'refusal' in answer) throw new Error(answer?.refusal ?? `"${name}" cannot be changed.`);
    const context = { thread: stack.thread };
    for (const { address, base64 } of answer.writes)
      await writeMemory(this.stop.backend.gdb, BigInt(address), Buffer.from(base64, 'base64'), context);
    const [changed] = await this.read(path.slice(0, -1), { start: path.at(-1) ?? 0, count: 1 });
    // A change can move the row or the variable, and another's value must not be shown for it.
    return changed?.name === name ? this.item(changed, expression) : { name, value: text };
  }
}
