/** Where a thread's innermost Lua function stands. Its record may be behind, since some versions keep the pc in a register. */
import type { Lua } from '../detect';
import { isCall } from '../instructions';
import { NOT_STARTED, type Prototype } from '../values/prototype';
import { hasFlag, type Call } from './calls';

export interface Place {
  position: number;
  isDoubtful?: boolean;
}

/** The native frame of the interpreter that runs a call. */
export interface Interpreter {
  /** The values of those that a call keeps. */
  registers: bigint[];
  /** The words of its part of the stack. */
  slots: bigint[];
  /** The thread was stopped in it. */
  interrupted: boolean;
  /** The thread was stopped in it, or in a function that it has called. */
  isNearTop: boolean;
}

export function placeOf(lua: Lua, call: Call, caller: Call | undefined, native: Interpreter): Place {
  const { position: saved, function: own } = call;
  const prototype = own?.prototype;
  if (!prototype || !call.isTop || hasFlag(lua, call, 'hooked')) return { position: saved };
  const place = lua.layout.keepsPcInRegister ? fromRegisters(prototype, saved, native) : { position: saved };
  const { position } = place;
  // Just after a function has called itself, the pc is still its caller's.
  const mayBeCallers = native.isNearTop && caller?.function?.prototype === prototype && caller.position === position;
  const mayBeBehind =
    native.interrupted && (mayHaveJumped(prototype, position) || mayHaveLeft(prototype, position, saved));
  return mayBeCallers || mayBeBehind ? { position, isDoubtful: true } : place;
}

function fromRegisters(prototype: Prototype, saved: number, native: Interpreter): Place {
  const { registers, slots, interrupted, isNearTop } = native;
  const positionsIn = (words: bigint[]): number[] => words.flatMap((word) => prototype.positionBefore(word) ?? []);
  const found = positionsIn(registers).sort((a, b) => b - a);
  const [position] = found;
  if (position === undefined) {
    // Across a call, a pc that is neither in a register nor in a slot has been stored.
    const isDoubtful = interrupted || (isNearTop && positionsIn(slots).some((other) => other !== saved));
    return { position: saved, isDoubtful };
  }
  // These store the pc first. If it differs, the register is that of another call of the same function.
  if (!interrupted && (found.includes(saved) || /^(CALL|TAILCALL|RETURN)/.test(opcodeAt(prototype, position))))
    return { position: saved };
  // The compiler may keep the pc from before it was advanced, too.
  const disagrees = (other: number): boolean =>
    other < position - 1 && prototype.line(other) !== prototype.line(position);
  return { position, isDoubtful: found.some(disagrees) };
}

function opcodeAt(prototype: Prototype, position: number): string {
  return position === NOT_STARTED ? '' : prototype.instruction(position).opcode;
}

/** Just after a function has returned to itself, or replaced itself, the register has the pc of the call that is over. */
function mayHaveLeft(prototype: Prototype, position: number, saved: number): boolean {
  if (saved === NOT_STARTED) return opcodeAt(prototype, position) === 'TAILCALL';
  const mayHaveReturned = opcodeAt(prototype, position).startsWith('RETURN') && isCall(prototype.instruction(saved));
  return mayHaveReturned && prototype.line(position) !== prototype.line(saved);
}

/** Just after a jump, the pc follows an instruction that has not run. That matters if it is of another line. */
function mayHaveJumped(prototype: Prototype, position: number): boolean {
  if (position === NOT_STARTED || prototype.line(position) === prototype.line(position + 1)) return false;
  return prototype.instructions().some(({ jump }, at) => jump !== undefined && at + jump === position);
}
