/** Checks the variables that filters give, at the moment when the user asks for them. */
import type { MemoryWrite, Variable, VariableList } from '../../api';
import { messageOf } from '../../common/errors';
import { Nonsense, refusePromise, show } from '../process/guard';
import { unlessAdopted, type Adopt } from './adoption';

type Assign = NonNullable<Variable['assign']>;

const NUMBER_TYPE = /^([iu](8|16|32|64)|f32|f64)$/;
const ACCESS_WORDS: unknown[] = ['member', 'none', 'group'];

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
  return Array.from(result, (item) => checkVariable(item, adopt));
}

/** Gives a copy, whose functions run on the hook's account. */
export function checkVariable(item: unknown, adopt: Adopt): Variable {
  const given = (item ?? {}) as Partial<Variable>;
  const { name, value, type, children, assign, unlisted } = given;
  const optionalsFit =
    (type === undefined || typeof type === 'string') &&
    [children, assign, unlisted].every((one) => !one || typeof one === 'function');
  if (typeof name !== 'string' || typeof value !== 'string' || !optionalsFit) {
    throw new Nonsense(`gave the variable ${show(item)}. It must be { name, value, type?, children? }, with strings`);
  }
  return {
    ...{ name, value, type },
    children: children && adoptVariables(children, adopt),
    assign: assign && adoptAssign(assign, adopt),
    unlisted: unlisted && adoptVariables(unlisted, adopt),
    ...checkExpressionFields(given),
  };
}

function checkExpressionFields({ access, primitive, numberType, identity }: Partial<Variable>): Partial<Variable> {
  const expect = (field: string, value: unknown, holds: boolean, wanted: string): void => {
    if (value !== undefined && !holds)
      throw new Nonsense(`gave a variable whose ${field} is ${show(value)}. It must be ${wanted}`);
  };
  const key = typeof access === 'object' ? access?.key : undefined;
  expect('access', access, ACCESS_WORDS.includes(access) || isPrimitive(key), '"member", "none", "group" or { key }');
  expect('primitive', primitive, isPrimitive(primitive), 'a bigint, a number, a string, a boolean or null');
  expect(
    'numberType',
    numberType,
    typeof numberType === 'string' && NUMBER_TYPE.test(numberType),
    'a type such as "i32"',
  );
  expect('identity', identity, typeof identity === 'bigint', 'a bigint');
  return { access: key === undefined ? access : { key }, primitive, numberType, identity };
}

function isPrimitive(value: unknown): boolean {
  return value === null || ['bigint', 'number', 'string', 'boolean'].includes(typeof value);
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
