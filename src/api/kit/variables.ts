import type { FormattedChild } from '../formatter';
import type { Target } from '../target';
import { VARIABLES_PER_PAGE, type Variable, type VariableList } from '../variables';
import { attempt, untilDamaged } from './damage';
import { readScalar, writeOfNumber, type Scalars } from './scalars';

const UNREADABLE = '<unreadable>';
const DAMAGED = Symbol('damaged');

/** A variable that reads `<unreadable>` if `describe` meets damaged memory, so that it does not hide its neighbours. */
export function variable(name: string, describe: () => Omit<Variable, 'name'>): Variable {
  return { name, ...(attempt(describe) ?? { value: UNREADABLE }) };
}

/** A number in memory, which the user can set. */
export function numberVariable(target: Target, name: string, type: keyof Scalars, address: bigint): Variable {
  return variable(name, () => {
    const value = readScalar(target, type, address);
    return {
      value: type === 'pointer' ? `0x${value.toString(16)}` : String(value),
      assign: (text) => [writeOfNumber(target, type, address, text)],
    };
  });
}

/** A list of known length, such as an array. `at` is called only for the indices that the user looks at. */
export function indexed<Item extends FormattedChild = Variable>(
  count: number,
  at: (index: number) => Item,
): VariableList<Item | Variable> {
  const page = (start: number, size: number): (Item | Variable)[] =>
    Array.from({ length: Math.max(Math.min(size, count - start), 0) }, (_, offset) =>
      orUnreadable(`[${start + offset}]`, () => at(start + offset)),
    );
  return Object.assign(pagedList(page), { count });
}

/** A list that must be walked, such as a hash table. `describe` is called only for the items that the user looks at. */
export function listed<T, Item extends FormattedChild = Variable>(
  items: () => Iterable<T>,
  describe: (item: T, index: number) => Item,
): VariableList<Item | Variable> {
  return pagedList((start, size) => {
    const page: (Item | Variable)[] = [];
    let index = 0;
    for (const item of size > 0 ? untilDamaged(items, DAMAGED) : []) {
      if (index >= start)
        page.push(item === DAMAGED ? { name: '…', value: UNREADABLE } : orUnreadable('…', () => describe(item, index)));
      if (++index >= start + size) break;
    }
    return page;
  });
}

function orUnreadable<Item>(name: string, read: () => Item): Item | Variable {
  return attempt(read) ?? { name, value: UNREADABLE };
}

/** The pages hang on the function itself, so that a later filter which wraps the function leaves none behind. */
function pagedList<Item>(page: (start: number, count: number) => Item[]): VariableList<Item> {
  return Object.assign(() => page(0, VARIABLES_PER_PAGE), { page });
}
