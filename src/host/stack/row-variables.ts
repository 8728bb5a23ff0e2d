import { VARIABLES_PER_PAGE, type Frame, type Variable } from '../../api';
import { toHex } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { FilterCalls, HookVariable } from '../../hooks/protocol';
import { shapeOf } from '../../hooks/rows';
import { ListCache } from '../expressions/list-cache';

/** A hover gives up on a scope after this many variables, since each one is read in full. */
const MAX_SEARCHED = 10 * VARIABLES_PER_PAGE;

/** The variables that filters gave one row. A path is the number of a scope, with 0 for Locals, and then an index at each depth. */
export class RowVariables {
  private readonly scopes: ListCache[];

  constructor(frame: Frame | undefined) {
    const lists = [frame?.variables, ...(frame?.scopes ?? []).map(({ variables }) => variables)];
    this.scopes = lists.map((list) => new ListCache(list));
  }

  list(path: number[], range?: { start: number; count: number }): HookVariable[] {
    const list = this.listAt(path);
    const { start, count } = range ?? { start: 0, count: list?.isPaged ? VARIABLES_PER_PAGE : Infinity };
    const variables = list?.slice(start, count) ?? [];
    return variables.map((variable, offset) => describe(variable, [...path, start + offset]));
  }

  find(name: string, localsOnly: boolean): HookVariable | undefined {
    for (const [number, scope] of this.scopes.slice(0, localsOnly ? 1 : undefined).entries()) {
      for (let start = 0; start < MAX_SEARCHED; start += VARIABLES_PER_PAGE) {
        const page = scope.slice(start, VARIABLES_PER_PAGE);
        const index = page.findIndex((variable) => variable.name === name);
        if (page[index]) return describe(page[index], [number, start + index]);
        if (page.length < VARIABLES_PER_PAGE) break;
      }
    }
    return undefined;
  }

  assign(path: number[], text: string): ReturnType<FilterCalls['assign']> {
    const [variable] = this.listAt(path.slice(0, -1))?.slice(path.at(-1) ?? 0, 1) ?? [];
    if (!variable?.assign) return { refusal: 'This variable is no longer there.' };
    try {
      const writes = variable.assign(text);
      return {
        writes: writes.map(({ address, bytes }) => ({
          address: toHex(address),
          base64: Buffer.from(bytes).toString('base64'),
        })),
      };
    } catch (error) {
      return { refusal: messageOf(error) };
    }
  }

  private listAt([scope = 0, ...indices]: number[]): ListCache | undefined {
    return indices.reduce((list, index) => list?.childrenOf(index), this.scopes[scope]);
  }
}

function describe({ name, value, type, children, assign }: Variable, path: number[]): HookVariable {
  return { name, value, type, path, children: children && shapeOf(children), canAssign: assign !== undefined };
}
