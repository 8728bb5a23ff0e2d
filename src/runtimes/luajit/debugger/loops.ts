/**
 * LuaJIT keeps the handlers of the loops that count their turns to itself, so no stub can stand in for them. This gives
 * such a loop its other form, exactly as LuaJIT does with one that it must not compile. It is valid with no debugger.
 */
import type { Prototype } from '../values/prototype';
import type { Debuggee } from './debuggee';

/** Gives the opcode that is then at the position. The function must be barred from compilation, and have no trace. */
export function exposeLoop({ guest, layout }: Debuggee, prototype: Prototype, position: number): number {
  const { opcode: opcodes, jumpBias } = layout;
  const { opcode } = prototype.instruction(position);
  const setOpcode = (at: number, to: number): number => {
    guest.writeMemory(prototype.addressAt(at), Uint8Array.of(to));
    return to;
  };
  if (opcode === opcodes.callNext) {
    // The jump that follows leads to the start of the body, and the test for `next` lies just before that.
    setOpcode(position + 1 + prototype.instruction(position + 1).d - jumpBias, opcodes.jump);
    return setOpcode(position, opcodes.callIterator);
  }
  if (![opcodes.forLoop, opcodes.iteratorLoop, opcodes.loop].includes(opcode)) return opcode;
  // By this flag, LuaJIT changes the loop back when the function may be compiled again.
  const flags = prototype.address + layout.prototype.offsetOf(guest, 'flags');
  guest.writeMemory(flags, Uint8Array.of(guest.readU8(flags) | layout.prototypeFlag.hasInterpretedLoop));
  return setOpcode(position, opcode + 1);
}
