/** Checks the variables that filters give, at the moment when the user asks for them. */
import type { MemoryWrite, Variable, VariableList } from '../../api';
import { messageOf } from '../../common/errors';
import { Nonsense, refusePromise, show } from '../process/guard';
import { unlessAdopted, type Adopt } from './adoption';

type Assign = NonNullable<Variable['assign']>;

export function adoptVariables(list: VariableList, adopt: Adopt): VariableList {
  return unlessAdopted(list, () => {
    const { page, count } = list;
    if (page !== undefined && typeof page !== 'function')
      throw new Nonsense(`gave a list of variables whose page is ${show(page)}. Make it with indexed() or listed()`);
    if (count !== undefined && !(Number.isSafeInteger(count) && count >= 0))
      throw new Nonsense(`gave a list of variables whose count is ${show(count)}. It must be a whole number`);
    const read = (call: () => unknown): Variable[] => adopt(() => checkVariables(call(), adopt), []);
    const checked: VariableList = () => read(list);
    if (!page) return checked;
    checked.page = (start, size) => read(() => page(start, size)).slice(0, size);
    checked.count = count;
    return checked;
  });
}

function checkVariables(result: unknown, adopt: Adopt): Variable[] {
  refusePromise(result, 'variables');
  if (!Array.isArray(result)) throw new Nonsense(`returned ${show(result)} in place of an array of variables`);
  return Array.from(result, (item: Partial<Variable> | null) => {
    const { name, value, type, children, assign } = item ?? {};
    const optionalsFit =
      (type === undefined || typeof type === 'string') &&
      [children, assign].every((one) => !one || typeof one === 'function');
    if (typeof name !== 'string' || typeof value !== 'string' || !optionalsFit) {
      throw new Nonsense(`gave the variable ${show(item)}. It must be { name, value, type?, children? }, with strings`);
    }
    return {
      ...{ name, value, type },
      children: children && adoptVariables(children, adopt),
      assign: assign && adoptAssign(assign, adopt),
    };
  });
}

/** What `assign` throws is its answer to the user's text, and no fault of the filter's. */
function adoptAssign(assign: Assign, adopt: Adopt): Assign {
  const writesOrRefusal = (text: string): MemoryWrite[] | string => {
    let result: unknown;
    try {
      result = assign(text);
    } catch (error) {
      return messageOf(error);
    }
    return checkWrites(result);
  };
  return unlessAdopted(assign, () => (text) => {
    const answer = adopt(() => writesOrRefusal(text), 'The hook failed; the Debug Console says how.');
    if (typeof answer === 'string') throw new Error(answer);
    return answer;
  });
}

function checkWrites(result: unknown): MemoryWrite[] {
  refusePromise(result, 'assign');
  const refuse = (): Nonsense =>
    new Nonsense(
      `returned ${show(result)} from assign(). It must be an array of { address: bigint, bytes: Uint8Array }`,
    );
  if (!Array.isArray(result)) throw refuse();
  return Array.from(result, (write: Partial<MemoryWrite> | null) => {
    const { address, bytes } = write ?? {};
    if (typeof address !== 'bigint' || address < 0n || !(bytes instanceof Uint8Array)) throw refuse();
    return { address, bytes: Uint8Array.from(bytes) };
  });
}
