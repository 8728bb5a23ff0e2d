/** The variables of a call, and the globals. */
import { attempt, ensure, indexed, listed, variable, type Variable, type VariableList } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { Php } from '../detect';
import { jitBufferAt } from '../jit';
import type { Link } from '../stack/chain';
import {
  Call,
  CALL,
  FUNCTION,
  INSTRUCTION_SIZE,
  InternalParameter,
  TYPE,
  ZendFunction,
  Zval,
  ZVAL_SIZE,
} from '../structs';
import { readName } from './strings';
import { direct, entriesOf, isSet, lookUp, tableAt } from './tables';
import { Values } from './values';

/** How a call is being run. */
export interface Circumstances {
  /** Its run of the interpreter's loop is in JIT code. */
  isCompiled: boolean;
  isCalling: boolean;
}

interface Slot {
  name: string;
  value: bigint;
}

const MAX_VARIABLES = 1 << 16;
const MAX_INSTRUCTIONS = 1 << 16;

/** `$this`, and the variables that are set. */
export function localsOf(php: Php, link: Link, { isCompiled, isCalling }: Circumstances): VariableList {
  const { target } = php;
  const values = new Values(php);
  // JIT code keeps numbers in registers, and stores them only if it has to. Between two calls it may be changing any variable.
  const mayBeStale = (value: bigint): boolean => {
    if (isCompiled && !isCalling) return true;
    const { type } = Zval.at(target, direct(target, value));
    return (type === TYPE.int || type === TYPE.float) && (isCompiled || hasCompiledCode(php, link));
  };
  return listed(
    () => slotsOf(php, link),
    ({ name, value }) =>
      variable(name, () => {
        if (name === '$this') return values.ofObject(value);
        const shown = values.ofZval(value);
        if (!mayBeStale(value)) return shown;
        return { value: `${shown.value} (may be stale)`, type: shown.type, children: shown.children };
      }),
  );
}

export function globalsOf(php: Php): VariableList {
  const values = new Values(php);
  return listed(
    () => namedIn(php, php.globals.symbols),
    ({ name, value }) => variable(name, () => values.ofZval(value)),
  );
}

/** An internal function's, under the names of its parameters. */
export function argumentsOf(php: Php, link: Link): VariableList {
  const { target } = php;
  const values = new Values(php);
  const { argumentCount, variables, flags, self } = Call.at(target, link.address);
  const own = ZendFunction.at(target, link.function);
  const nameOf = (index: number): string => {
    const { parameters, parameterCount } = own;
    const isDeclared = index < parameterCount || (own.flags & FUNCTION.variadic) !== 0;
    if (!isDeclared || parameters === 0n || own.flags & FUNCTION.userParameters) return `[${index}]`;
    const { name } = InternalParameter.at(target, parameters, Math.min(index, parameterCount));
    return index < parameterCount ? `$${name}` : `$${name}[${index - parameterCount}]`;
  };
  const first = (flags & CALL.selfType) === TYPE.object ? 1 : 0;
  const at = (index: number): Variable =>
    index < 0
      ? variable('$this', () => values.ofObject(self))
      : variable(nameOf(index), () => values.ofZval(element(variables, index, ZVAL_SIZE)));
  const all = indexed(first + argumentCount, (index) => at(index - first));
  // Without a count, the editor shows them as variables and not as an array's items.
  return Object.assign(() => all(), { page: all.page });
}

function* slotsOf(php: Php, link: Link): Generator<Slot, void> {
  const { target, layout } = php;
  const { flags, self, symbols, variables } = Call.at(target, link.address);
  if ((flags & CALL.selfType) === TYPE.object) yield { name: '$this', value: self };
  // A call gets a table by `$$name`, `extract` or an `include`. An included file takes the values out of their slots.
  const hasSymbols = (flags & CALL.hasSymbols) !== 0;
  if (hasSymbols && symbols !== php.globals.symbols) return void (yield* namedIn(php, symbols));

  const { variableCount, variableNames } = layout.code.at(target, link.function);
  ensure(variableCount >= 0 && variableCount < MAX_VARIABLES);
  for (let index = 0; index < variableCount; index++) {
    const name = target.readPointer(element(variableNames, index));
    const value = hasSymbols ? lookUp(target, tableAt(target, symbols), name) : element(variables, index, ZVAL_SIZE);
    if (value !== undefined && isSet(target, value)) yield { name: `$${readName(target, name)}`, value };
  }
}

function* namedIn({ target }: Php, symbols: bigint): Generator<Slot, void> {
  for (const { name, index, value } of entriesOf(target, tableAt(target, symbols)))
    yield { name: `$${name ? readName(target, name) : index}`, value };
}

/** Whether any of a function's instructions leads into code that was compiled for it, and not just to a counter. */
function hasCompiledCode(php: Php, link: Link): boolean {
  const { target, layout } = php;
  const search = (): boolean => {
    const { instructions, instructionCount } = layout.code.at(target, link.function);
    const code = readBuffer(target, instructions, Math.min(instructionCount, MAX_INSTRUCTIONS) * INSTRUCTION_SIZE);
    const handlers = new Set<bigint>();
    for (let at = 0; at < code.length; at += INSTRUCTION_SIZE) handlers.add(code.readBigUInt64LE(at));
    return [...handlers].some((handler) => handler >= (jitBufferAt(php, handler)?.stubsEnd ?? Infinity));
  };
  return target.cached(`php compiled ${link.function}`, () => attempt(search) ?? true);
}
