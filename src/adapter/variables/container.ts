import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { GdbError } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';

/** A row of the Variables view. */
export interface Item {
  name: string;
  value: string;
  type?: string;
  /** Gives the value at later stops too, for watches. */
  evaluateName?: string;
  memoryReference?: string;
  children?: Container;
  /** How many children there are, if they are to be asked for by index. */
  length?: number;
  /** How many others there are besides. */
  namedCount?: number;
  /** Absent if it cannot be changed. It gives the row as it is afterwards. */
  assign?: (value: string, display: Display) => Promise<Item>;
  /** A sentence on why `assign` is absent. */
  whyNotAssign?: string;
  /** Absent from a row that gdb does not know, such as a hook's. */
  native?: NativeValue;
}

/** Where gdb finds one of the program's own values. */
export interface NativeValue {
  frame: Context | undefined;
  /** As gdb's own commands read it in that frame. */
  expression(): Promise<string | undefined>;
  /** It throws if the value is not in memory. */
  address(): Promise<bigint>;
}

export interface Display {
  hex: boolean;
  /** Whether the client has use for the address of every variable. */
  addresses: boolean;
  /** Hears which share of a long walk through a container is done. It throws to end the walk. */
  onProgress?: (share: number) => void;
}

export type Range = Pick<DAP.VariablesArguments, 'filter' | 'start' | 'count'>;

/** Reads some children, and tells whether others follow. */
export type PageReader = (start: number, count: number, display: Display) => Promise<{ items: Item[]; more: boolean }>;

export function change({ name, assign, whyNotAssign = '' }: Item, value: string, display: Display): Promise<Item> {
  if (!assign) throw new Error(`"${name}" cannot be changed. ${whyNotAssign}`.trim());
  return assign(value, display);
}

/** For a row among others, which shows gdb's reason in place of the value. */
export async function orError(name: string, item: Promise<Item>): Promise<Item> {
  try {
    return { ...(await item), name };
  } catch (error) {
    if (!(error instanceof GdbError)) throw error;
    return { name, value: `<${error.message}>` };
  }
}

interface Paging {
  first?: number;
  pageSize?: number;
  /** Whether its children are slow to reach, and come in smaller pages. */
  isSlow?: boolean;
  /** Reads a named row that ends the first page. */
  last?: (display: Display) => Promise<Item>;
}

/** The most children in one answer to a client that names no range. A last row leads to the next ones. */
const PAGE = 500;
/** Fewer where the length is unknown, since the container may be garbage and every child an error. */
const UNSURE_PAGE = 100;

/** Something that the user can expand. It remembers what it has listed, since the client refers to that by name. */
export class Container {
  private readonly listed = new Map<string, { position: number; item: Item }>();

  /** `read` gives the children from the range's start on, and `first` is the position of the one at start 0. */
  private constructor(
    private readonly read: (range: Range, display: Display) => Promise<Item[]>,
    private readonly first = 0,
  ) {}

  /** For a few children, which all have names. */
  static of(read: (display: Display) => Promise<Item[]>): Container {
    return new Container(async ({ filter, start = 0, count }, display) =>
      filter === 'indexed' ? [] : (await read(display)).slice(start, count ? start + count : undefined),
    );
  }

  /** For any number of children. With a `length` they are indexed, and otherwise named. */
  static paged(
    read: PageReader,
    length: number | undefined,
    { first = 0, isSlow = length === undefined, pageSize = isSlow ? UNSURE_PAGE : PAGE, last }: Paging = {},
  ): Container {
    const excluded: Range['filter'] = length === undefined || first > 0 ? 'indexed' : 'named';
    const readRange = async ({ filter, start = 0, count }: Range, display: Display): Promise<Item[]> => {
      if (filter === excluded) return [];
      const from = first + start;
      const end = Math.min(from + (count || pageSize), length ?? Infinity);
      const { items, more } = await read(from, Math.max(end - from, 0), display);
      if (count || !more) return items;
      return [
        ...items,
        { name: '…', value: 'more', children: Container.paged(read, length, { first: end, pageSize }) },
      ];
    };
    return new Container(async (range, display) => {
      const items = await readRange(range, display);
      const isWanted = range.filter !== 'indexed' && !range.start && items.length < (range.count || Infinity);
      return last && isWanted ? [...items, await last(display)] : items;
    }, first);
  }

  async list(range: Range, display: Display): Promise<Item[]> {
    const items = await this.read(range, display);
    return items.map((given, offset) => {
      // The keys of a multimap repeat, and a change by name must reach the row that the user means.
      const position = this.first + (range.start ?? 0) + offset;
      const isTaken = (this.listed.get(given.name)?.position ?? position) !== position;
      const item = isTaken ? { ...given, name: `${given.name} #${position}` } : given;
      this.listed.set(item.name, { position, item });
      return item;
    });
  }

  async find(name: string, display: Display): Promise<Item> {
    if (!this.listed.has(name)) await this.list({}, display);
    const found = this.listed.get(name);
    if (!found) throw new Error(`There is no variable "${name}" here.`);
    return found.item;
  }
}
