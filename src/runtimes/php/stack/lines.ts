/** Tells at which instruction a call of a PHP function stands. */
import { attempt } from '../../../api';
import { element } from '../../arrays';
import type { Php } from '../detect';
import { Call, Instruction, INSTRUCTION_SIZE, OPCODE } from '../structs';
import type { Link } from './chain';
import type { Run } from './run';

export interface Position {
  /** Absent if the call has not said yet. */
  instruction?: bigint;
  doubt?: boolean | string;
}

const EXCEPTION_HANDLERS = 3;

/**
 * A call saves its place before it calls another. At other times the interpreter has it only in a register, and JIT code
 * has it nowhere: what was saved last may even be from an earlier call whose record lay at the same address.
 */
export function positionOf(php: Php, link: Link, run: Run | undefined, isCalling: boolean): Position {
  const saved = ownInstruction(php, link, Call.at(php.target, link.address).instruction);
  if (isCalling) return { instruction: saved, doubt: saved === undefined };
  const isInRegisters = run?.call === link.address;
  const live = isInRegisters ? ownInstruction(php, link, run.instruction) : undefined;
  if (run?.isCompiled) return { instruction: saved ?? live, doubt: 'in JIT code' };
  if (live !== undefined && !mayBeCallees(php, link, live)) return { instruction: live };
  const isAtCall = run?.call !== undefined && !isInRegisters && isCalleeOf(php, run.call, link);
  return { instruction: saved, doubt: saved === undefined || !isAtCall };
}

/** The instruction, if it is one of the call's function. For one that handles an exception, that which threw. */
export function ownInstruction({ target, layout, globals }: Php, link: Link, address = 0n): bigint | undefined {
  const isAmong = (one: bigint, first: bigint, count: number): boolean =>
    one >= first && one < element(first, count, INSTRUCTION_SIZE) && (one - first) % BigInt(INSTRUCTION_SIZE) === 0n;
  const real = isAmong(address, globals.exceptionHandlers, EXCEPTION_HANDLERS) ? globals.beforeException : address;
  const { instructions, instructionCount } = layout.code.at(target, link.function);
  return isAmong(real, instructions, instructionCount) ? real : undefined;
}

function isCalleeOf({ target }: Php, callee: bigint, { address }: Link): boolean {
  return attempt(() => Call.at(target, callee).previous) === address;
}

/** A return changes the call's register first, and in a recursion the other then seems to hold the caller's own `return`. */
function mayBeCallees(php: Php, link: Link, instruction: bigint): boolean {
  const { target, globals } = php;
  const { opcode } = Instruction.at(target, instruction);
  if (opcode !== OPCODE.return && opcode !== OPCODE.returnReference) return false;
  const freed = globals.stackTop;
  return isCalleeOf(php, freed, link) && Call.at(target, freed).function === link.function;
}
