import { VARIABLES_PER_PAGE, type Frame, type Variable } from '../../api';
import type { HookVariable } from '../../hooks/protocol';
import { shapeOf } from '../../hooks/rows';
import { suffixOf } from '../expressions/access';
import type { Language } from '../expressions/language';
import { ListCache, scopesOf } from '../expressions/list-cache';
import { findName, type Found } from '../expressions/lookup';
import type { Results } from '../expressions/results';

/**
 * The variables that filters gave one row. A path is the number of a scope, with 0 for Locals, or that of a kept
 * result, and then an index at each depth.
 */
export class RowVariables {
  readonly scopes: ListCache[];
  private readonly resultLists = new Map<number, ListCache>();

  constructor(
    frame: Frame | undefined,
    readonly language: Language,
    private readonly results: Results,
  ) {
    this.scopes = scopesOf(frame);
  }

  list(path: number[], range?: { start: number; count: number }): HookVariable[] {
    const list = this.listAt(path);
    const { start, count } = range ?? { start: 0, count: list?.isPaged ? VARIABLES_PER_PAGE : Infinity };
    const variables = list?.slice(start, count) ?? [];
    return variables.map((variable, offset) => this.describe({ variable, path: [...path, start + offset] }));
  }

  find(name: string, localsOnly: boolean): HookVariable | undefined {
    const found = findName(this.scopes.slice(0, localsOnly ? 1 : undefined), name);
    return found && this.describe(found);
  }

  at(path: number[]): Variable | undefined {
    return this.listAt(path.slice(0, -1))?.slice(path.at(-1) ?? 0, 1)[0];
  }

  describe({ variable, path }: Found): HookVariable {
    const { name, value, type, children, assign } = variable;
    return {
      ...{ name, value, type },
      path: path ?? [this.results.keep(variable), 0],
      children: children && shapeOf(children),
      suffix: suffixOf(variable, this.language.rules),
      canAssign: assign !== undefined,
      whyNotAssign: this.language.whyNotRun,
      canAssignByPath: this.language.run !== undefined && !(assign && this.language.rules.assignsOnly),
    };
  }

  private listAt([root = 0, ...indices]: number[]): ListCache | undefined {
    return indices.reduce((list, index) => list?.childrenOf(index), this.scopes[root] ?? this.resultList(root));
  }

  private resultList(number: number): ListCache | undefined {
    const result = this.results.get(number);
    if (result && !this.resultLists.has(number)) this.resultLists.set(number, new ListCache(() => [result]));
    return this.resultLists.get(number);
  }
}
