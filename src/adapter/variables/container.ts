import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Context } from '../../gdb/mi/quoting';
import type { VariableObject } from '../../gdb/variables';

/** A line of the Variables view, before it is formatted. */
export interface Item {
  name: string;
  frame?: Context;
  /** Gives the value, with no side effect, for as long as this stop lasts. */
  expression?: string;
  /** Gives it at later stops too, for watches. */
  evaluateName?: string;
  /** gdb's object for it. Without one, the item is `shown` as it is. */
  object?: VariableObject;
  /** Known, if there is one, for an object without a handle. */
  address?: string;
  shown?: { value: string; type?: string; children?: Container };
}

export interface Display {
  hex: boolean;
  /** Whether the client has use for the address of every variable. */
  addresses: boolean;
}

export type Range = Pick<DAP.VariablesArguments, 'filter' | 'start' | 'count'>;

/** Something that the user can expand. It remembers what it has listed, since the client refers to that by name. */
export class Container {
  private readonly listed = new Map<string, Item>();

  constructor(private readonly read: (range: Range) => Promise<Item[]>) {}

  /** For a few children, which all have names. */
  static of(read: () => Promise<Item[]>): Container {
    return new Container(async ({ filter, start = 0, count }) =>
      filter === 'indexed' ? [] : (await read()).slice(start, count ? start + count : undefined),
    );
  }

  async list(range: Range): Promise<Item[]> {
    const items = await this.read(range);
    for (const item of items) this.listed.set(item.name, item);
    return items;
  }

  async find(name: string): Promise<Item> {
    if (!this.listed.has(name)) await this.list({});
    const item = this.listed.get(name);
    if (!item) throw new Error(`There is no variable "${name}" here.`);
    return item;
  }
}
