/** The variables that frame filters give a row. They stay in the hook host, which is asked for a page at a time. */
import { writeMemory } from '../../gdb/commands/memory';
import { VARIABLES_PER_PAGE, type HookVariable } from '../../hooks/protocol';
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

  async find(name: string, localsOnly: boolean): Promise<Item | undefined> {
    const { stack, address: row } = this.shown;
    const found = await stack.callFilters('findVariable', { row, name, localsOnly });
    return found ? { ...this.item(found), evaluateName: name } : undefined;
  }

  private container(path: number[], { isPaged, count: length }: ListShape): Container {
    if (!isPaged) return Container.of(async () => this.items(path, await this.read(path)));
    const readPage: PageReader = async (start, count) => {
      // One more than is wanted tells whether others follow.
      const variables = await this.read(path, { start, count: count + 1 });
      return { items: await this.items(path, variables.slice(0, count)), more: variables.length > count };
    };
    return Container.paged(readPage, length, { pageSize: VARIABLES_PER_PAGE });
  }

  private async read(path: number[], range?: { start: number; count: number }): Promise<HookVariable[]> {
    const { stack, address: row } = this.shown;
    return (await stack.callFilters('variables', { row, path, range })) ?? [];
  }

  /** A scope's own variables can be watched by name. Of several with one name, an expression finds the first. */
  private async items([scope = 0, ...deeper]: number[], variables: HookVariable[]): Promise<Item[]> {
    if (deeper.length > 0) return variables.map((variable) => this.item(variable));
    const taken = await this.namesBefore(scope);
    return variables.map((variable) => {
      const evaluateName = taken.has(variable.name) ? undefined : variable.name;
      taken.add(variable.name);
      return { ...this.item(variable), evaluateName };
    });
  }

  private item(variable: HookVariable): Item {
    const { name, value, type, path, children, canAssign } = variable;
    return {
      ...{ name, value, type },
      children: children && this.container(path, children),
      length: children?.count,
      assign: canAssign ? (text) => this.assign(variable, text) : undefined,
    };
  }

  private async assign({ name, path }: HookVariable, text: string): Promise<Item> {
    const { stack, address: row } = this.shown;
    const answer = await stack.callFilters('assign', { row, path, text });
    if (!answer || 'refusal' in answer) throw new Error(answer?.refusal ?? `"${name}" cannot be changed.`);
    const context = { thread: stack.thread };
    for (const { address, base64 } of answer.writes)
      await writeMemory(this.stop.backend.gdb, BigInt(address), Buffer.from(base64, 'base64'), context);
    const [changed] = await this.read(path.slice(0, -1), { start: path.at(-1) ?? 0, count: 1 });
    // A change can move the row or the variable, and another's value must not be shown for it.
    return changed?.name === name ? this.item(changed) : { name, value: text };
  }
}
