/** Checks what a formatter gives, at the moment when the user asks for it. */
import { attempt, type Variable, type VariableList } from '../../api';
import type { FormattedChildRow, FormattedRow } from '../../bridge/protocol';
import { primitiveOf } from '../expressions/operands';
import { Nonsense, refusePromise, show } from '../process/guard';
import type { Adopt } from '../stack/adoption';
import { checkVariable } from '../stack/variable-checks';
import { handleOf } from '../target/value';

/** The handles of the children that are native values. Their variables have only a name and an access. */
const natives = new WeakMap<Variable, number>();
/** The handles of the native values that lend their children to a row. */
const lenders = new WeakMap<Variable, number>();

/** `undefined` if the value is not there to be read, as before its constructor has run. That is nobody's fault. */
export function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return attempt(read);
  } catch (error) {
    if (error instanceof Error && /^value (has been optimized out|is not available)/.test(error.message))
      return undefined;
    throw error;
  }
}

export function checkFormatted(result: unknown, adopt: Adopt): Variable {
  refusePromise(result, 'format');
  if (typeof (result as Partial<Variable> | null)?.value !== 'string')
    throw new Nonsense(`returned ${show(result)} from format(). Return { value: 'text', children? }, or undefined`);
  return checkChild({ ...(result as object), name: '' }, adopt);
}

function checkChild(item: unknown, adopt: Adopt): Variable {
  const { children, ...given } = (item ?? {}) as Record<string, unknown>;
  const handle = handleOf(given.value);
  if (typeof given.name !== 'string' || (handle === undefined && typeof given.value !== 'string'))
    throw new Nonsense(`gave the child ${show(item)}. It must be { name, value }, whose value is a string or a Value`);
  const variable = checkVariable(
    handle === undefined ? given : { name: given.name, value: '', access: given.access },
    adopt,
  );
  const lender = handleOf(children);
  if (handle !== undefined) natives.set(variable, handle);
  else if (lender !== undefined) lenders.set(variable, lender);
  else variable.children = checkChildren(children, adopt);
  return variable;
}

/** Reading the list throws if the formatter fails, after its fault is reported. */
function checkChildren(given: unknown, adopt: Adopt): VariableList | undefined {
  if (Array.isArray(given)) return given.length === 0 ? undefined : checkChildren(() => given as unknown[], adopt);
  if (given === undefined || given === null || given === false) return undefined;
  const list = given as VariableList<unknown>;
  if (typeof list !== 'function' || !['function', 'undefined'].includes(typeof list.page))
    throw new Nonsense(
      `gave the children ${show(given)}. Give an array, a function such as indexed() makes, or a Value`,
    );
  const { page, count } = list;
  if (count !== undefined && !(Number.isSafeInteger(count) && count >= 0))
    throw new Nonsense(`gave children whose count is ${show(count)}. It must be a whole number`);
  const read = (call: () => unknown, limit = Infinity): Variable[] => {
    const children = adopt(() => checkList(call, limit, adopt), undefined);
    if (!children) throw new ChildrenFailed();
    return children;
  };
  const checked: VariableList = () => read(list);
  return Object.assign(
    checked,
    page && { count, page: (start: number, size: number) => read(() => page(start, size), size) },
  );
}

export class ChildrenFailed extends Error {}

function checkList(call: () => unknown, limit: number, adopt: Adopt): Variable[] {
  const [result] = unlessUnreadable(() => [call()]) ?? [[{ name: '…', value: '<unreadable>' }]];
  refusePromise(result, 'children');
  if (!Array.isArray(result)) throw new Nonsense(`returned ${show(result)} in place of an array of children`);
  return Array.from(result.slice(0, limit), (item) => checkChild(item, adopt));
}

export function rowOf(variable: Variable): FormattedRow {
  const { value, type, children, assign } = variable;
  return {
    ...{ text: value, type },
    hasChildren: children !== undefined && children.count !== 0,
    length: children?.count || undefined,
    childrenOf: lenders.get(variable),
    canAssign: assign !== undefined,
    primitive: asText(primitiveOf(variable)),
  };
}

export function childRowOf(variable: Variable, path: number[]): FormattedChildRow {
  const [{ name }, handle] = [variable, natives.get(variable)];
  return handle === undefined ? { name, path, row: rowOf(variable) } : { name, handle };
}

function asText(primitive: Variable['primitive']): FormattedRow['primitive'] {
  if (primitive === undefined || primitive === null) return undefined;
  const kinds = { bigint: 'integer', number: 'float', boolean: 'boolean', string: 'string' } as const;
  return { kind: kinds[typeof primitive as keyof typeof kinds], text: String(primitive) };
}
