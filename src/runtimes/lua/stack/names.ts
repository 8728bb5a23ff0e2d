/** A Lua function has no name of its own. Like `debug.traceback`, this takes the one that its caller used. */
import type { Lua } from '../detect';
import { isCall, OPERATORS, type Instruction } from '../instructions';
import { byteAt, pointerAt, valueAt } from '../values/objects';
import { NOT_STARTED, type Prototype } from '../values/prototype';
import { hasFlag, isCalledByInstruction, type Call } from './calls';
import { stackOf } from './states';

/** The opcodes that do not write the register in their operand A, besides those that begin with SET or MMBIN. */
const ONLY_READS = /^(|SET.*|MMBIN.*|CLOSE|TBC|JMP|(EQ|LT|LE|GT|GE)[KI]?|TEST|RETURN.?|TFORPREP|ERRNNIL|EXTRAARG)$/;
const LOOKUPS = ['GETTABUP', 'GETTABLE', 'GETFIELD', 'SELF'];
const METAMETHODS: [opcodes: RegExp, name: string][] = [
  [/^(GET(GLOBAL|TABUP|TABLE|I|FIELD)|SELF)$/, 'index'],
  [/^SET(GLOBAL|TABUP|TABLE|I|FIELD)$/, 'newindex'],
  [/^(LTI?|GTI)$/, 'lt'],
  [/^(LEI?|GEI)$/, 'le'],
  [/^(CLOSE|RETURN)$/, 'close'],
];
const NAMED_AS_OPCODE = [...OPERATORS, 'UNM', 'BNOT', 'LEN', 'CONCAT', 'EQ'];
/** The number of `__add`, in the operand C of MMBIN. */
const FIRST_OPERATOR = 6;

/** The name by which a Lua function has called. After a tail call, it is that of another function. */
export function nameOfCallee(lua: Lua, call: Call, caller: Call | undefined): string | undefined {
  if (caller && hasFlag(lua, caller, 'finalizes') && !allowsHook(lua, call.state)) return '__gc';
  const prototype = caller?.function?.prototype;
  if (!prototype || caller.position === NOT_STARTED || hasFlag(lua, caller, 'hooked')) return undefined;
  const { position } = caller;
  const instruction = prototype.instruction(position);
  if (isCall(instruction)) {
    if (!isCalledByInstruction(lua, call, caller)) return undefined;
    const key = `lua callee ${prototype.address} ${position}`;
    return lua.target.cached(key, () => nameOfRegister(prototype, instruction.a, position));
  }
  if (mayBeUnasked(lua, call)) return undefined;
  if (instruction.opcode === 'TFORCALL') return lua.layout.iteratorName;
  const metamethod = metamethodOf(instruction);
  return metamethod && `__${metamethod}`;
}

/** False within a hook or a finalizer. */
const allowsHook = (lua: Lua, state: bigint): boolean => byteAt(lua, state, lua.layout.state.allowsHook) !== 0;

/** Any instruction can lead to the error handler, and where no flag tells, to a hook or a finalizer. */
function mayBeUnasked(lua: Lua, { state, function: own }: Call): boolean {
  const { state: fields, callFlags } = lua.layout;
  if (!callFlags.finalizes && !allowsHook(lua, state)) return true;
  const handler = pointerAt(lua, state, fields.errorHandler);
  return handler !== 0n && valueAt(lua, stackOf(lua, state) + handler).bits === own?.address;
}

function metamethodOf({ opcode, c }: Instruction): string | undefined {
  if (opcode.startsWith('MMBIN')) return OPERATORS[c - FIRST_OPERATOR]?.toLowerCase();
  if (NAMED_AS_OPCODE.includes(opcode)) return opcode.toLowerCase();
  return METAMETHODS.find(([opcodes]) => opcodes.test(opcode))?.[1];
}

function nameOfRegister(prototype: Prototype, register: number, position: number): string | undefined {
  const locals = prototype.slotNames(position);
  if (register < locals.length) return locals[register];
  const at = lastWriteOf(prototype, register, position);
  if (at === undefined) return undefined;
  const { opcode, a, b, c, bx, hasConstantKey } = prototype.instruction(at);
  if (opcode === 'MOVE') return b < a ? nameOfRegister(prototype, b, at) : undefined;
  if (opcode === 'GETUPVAL') return prototype.upvalueNames()[b];
  if (opcode === 'GETGLOBAL') return prototype.constantText(bx);
  if (!LOOKUPS.includes(opcode)) return undefined;
  if (hasConstantKey) return prototype.constantText(c);
  // A key that is long, or comes late among the constants, is loaded first.
  const load = c < prototype.slotNames(at).length ? undefined : lastWriteOf(prototype, c, at);
  const key = load === undefined ? undefined : prototype.instruction(load);
  return key?.opcode === 'LOADK' ? prototype.constantText(key.bx) : undefined;
}

/** `undefined` if a jump can pass that instruction by, as in `(f or g)()`. */
function lastWriteOf(prototype: Prototype, register: number, position: number): number | undefined {
  const before = prototype.instructions().slice(0, position);
  const write = before.findLastIndex((instruction) => writes(instruction, register));
  const passes = ({ opcode, jump = 0 }: Instruction, at: number): boolean =>
    opcode === 'JMP' && at < write && write < at + 1 + jump && at + 1 + jump <= position;
  return write < 0 || before.some(passes) ? undefined : write;
}

function writes(instruction: Instruction, register: number): boolean {
  const { opcode, a, b } = instruction;
  if (opcode === 'LOADNIL') return a <= register && register <= a + b;
  if (opcode === 'TFORCALL') return register >= a + 2;
  return isCall(instruction) ? register >= a : register === a && !ONLY_READS.test(opcode);
}
