/** Finds the variable that a name or a step leads to, reading as few of its neighbours as it can. */
import { VARIABLES_PER_PAGE, type ExpressionRules, type Variable } from '../../api';
import { isReachedBy, type Step } from './access';
import { ListCache } from './list-cache';

/** A variable, and where it is listed. */
export interface Found {
  variable: Variable;
  /** The number of its scope, and then an index at each depth. One that is computed or unlisted has none. */
  path?: number[];
  /** Its children, if some may have been read already. */
  children?: ListCache;
}

/** A search gives up on a list after this many variables, since each one is read in full. */
export const MAX_SEARCHED = 10 * VARIABLES_PER_PAGE;
const FIRST_PAGE = 50;

/** The search ended before the list did. */
export const GAVE_UP = Symbol('gave up');

type Outcome = Found | typeof GAVE_UP | undefined;

interface Place {
  list: ListCache;
  path?: number[];
}

function at({ list, path }: Place, index: number, variable: Variable): Found {
  return { variable, path: path && [...path, index], children: list.childrenOf(index) };
}

function search(place: Place, matches: (variable: Variable) => boolean, inGroup?: (group: Found) => Outcome): Outcome {
  let gaveUp = false;
  for (let start = 0, size = FIRST_PAGE; start < MAX_SEARCHED || !place.list.isPaged;) {
    const page = place.list.slice(start, size);
    for (const [offset, variable] of page.entries()) {
      if (matches(variable)) return at(place, start + offset, variable);
      const inner = variable.access === 'group' ? inGroup?.(at(place, start + offset, variable)) : undefined;
      if (inner === GAVE_UP) gaveUp = true;
      else if (inner) return inner;
    }
    if (page.length < size) return gaveUp ? GAVE_UP : undefined;
    start += size;
    size = Math.min(start, VARIABLES_PER_PAGE);
  }
  return GAVE_UP;
}

/** The first variable of that name in the scopes. */
export function findName(scopes: ListCache[], name: string): Found | undefined {
  for (const [number, list] of scopes.entries()) {
    const found = search({ list, path: [number] }, (variable) => variable.name === name);
    if (found && found !== GAVE_UP) return found;
  }
  return undefined;
}

export function findChild(parent: Found, given: Step, rules: ExpressionRules): Outcome {
  const { variable, path } = parent;
  const place = { list: parent.children ?? new ListCache(variable.children), path };
  const { count } = place.list;
  const isFromEnd = rules.negativeIndices && 'key' in given && typeof given.key === 'bigint' && given.key < 0n;
  const step = isFromEnd && count !== undefined ? { key: BigInt(count + Number(given.key)) } : given;
  const matches = (child: Variable): boolean => isReachedBy(child, step, rules);

  const unlisted = search({ list: new ListCache(variable.unlisted) }, matches);
  if (unlisted) return unlisted;
  const index =
    'key' in step && (typeof step.key === 'bigint' || typeof step.key === 'number') ? Number(step.key) : NaN;
  // Whether a language counts from 0 or from 1, an item usually stands at its index or just before.
  if (Number.isSafeInteger(index) && index >= 0) {
    const start = Math.max(index - 1, 0);
    const near = place.list.slice(start, 2);
    const offset = near.findIndex(matches);
    if (near[offset]) return at(place, start + offset, near[offset]);
  }
  if (count !== undefined && isArray(place.list, count, rules)) return undefined;
  return search(place, matches, (group) => findChild(group, step, rules));
}

/** Whether a list holds just the indices from 0 on, so that there is no use in searching it. */
function isArray(list: ListCache, count: number, rules: ExpressionRules): boolean {
  return [0, count - 1].every((index) => {
    const [child] = list.slice(Math.max(index, 0), 1);
    return child && isReachedBy(child, { key: index }, rules);
  });
}
