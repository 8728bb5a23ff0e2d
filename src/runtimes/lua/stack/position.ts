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
  /** The thread was stopped in it. */
  interrupted: boolean;
  /** The thread was stopped in it, or in a function that it has called. */
  isNearTop: boolean;
}

export function placeOf(lua: Lua, call: Call, native: Interpreter): Place {
  const prototype = call.function?.prototype;
  if (!prototype || !call.isTop || hasFlag(lua, call, 'hooked')) return { position: call.position };
  const place = lua.layout.keepsPcInRegister
    ? fromRegisters(prototype, call.position, native)
    : { position: call.position };
  return native.interrupted && mayHaveJumped(prototype, place.position) ? { ...place, isDoubtful: true } : place;
}

function fromRegisters(prototype: Prototype, saved: number, { registers, interrupted, isNearTop }: Interpreter): Place {
  const found = registers.flatMap((word) => prototype.positionBefore(word) ?? []);
  const [position] = found;
  if (position === undefined) return { position: saved, isDoubtful: isNearTop };
  // These store the pc first. If it differs, the register is that of another call of the same function.
  if (!interrupted && (found.includes(saved) || storesPc(prototype, position))) return { position: saved };
  return { position, isDoubtful: found.some((other) => prototype.line(other) !== prototype.line(position)) };
}

function storesPc(prototype: Prototype, position: number): boolean {
  if (position === NOT_STARTED) return false;
  const instruction = prototype.instruction(position);
  return isCall(instruction) || instruction.opcode.startsWith('RETURN');
}

/** Just after a jump, the pc follows an instruction that has not run. That matters if it is of another line. */
function mayHaveJumped(prototype: Prototype, position: number): boolean {
  if (position === NOT_STARTED || prototype.line(position) === prototype.line(position + 1)) return false;
  return prototype.instructions().some(({ jump }, at) => jump !== undefined && at + jump === position);
}
