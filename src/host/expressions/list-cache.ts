import type { Frame, Variable, VariableList } from '../../api';

/** One list of variables at one stop. Each variable is asked of the hook once. */
export class ListCache {
  private readonly known = new Map<number, Variable>();
  private readonly childLists = new Map<number, ListCache>();
  /** Known once the end was seen. */
  private length = Infinity;

  constructor(private readonly list: VariableList | undefined) {}

  get isPaged(): boolean {
    return this.list?.page !== undefined;
  }

  get count(): number | undefined {
    return this.list?.count;
  }

  slice(start: number, count: number): Variable[] {
    const variables: Variable[] = [];
    for (let index = start; index < start + count && index < this.length; index++) {
      if (!this.known.has(index)) this.fetch(index, start + count - index);
      const variable = this.known.get(index);
      if (variable) variables.push(variable);
    }
    return variables;
  }

  childrenOf(index: number): ListCache {
    const children = this.childLists.get(index) ?? new ListCache(this.slice(index, 1)[0]?.children);
    this.childLists.set(index, children);
    return children;
  }

  private fetch(start: number, count: number): void {
    const { list } = this;
    const [first, variables] = list?.page ? [start, list.page(start, count)] : [0, list?.() ?? []];
    variables.forEach((variable, offset) => this.known.set(first + offset, variable));
    if (!list?.page || variables.length < count) this.length = first + variables.length;
  }
}

/** A row's Locals, and then its other scopes. */
export function scopesOf(row: Frame | undefined): ListCache[] {
  return [row?.variables, ...(row?.scopes ?? []).map(({ variables }) => variables)].map((list) => new ListCache(list));
}
