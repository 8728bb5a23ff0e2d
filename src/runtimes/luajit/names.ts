/** A Lua function has no name of its own. Like `debug.traceback`, this takes the one that its caller used. */
import type { Target } from '../../api';
import { element } from '../arrays';
import { FUNCTION, METAMETHODS, OPCODE, WRITES_FROM_SLOT, WRITES_SLOT } from './layout';
import type { LuaFrame } from './lua-stack';
import { readField, readUpvalue } from './objects';
import type { Prototype } from './prototype';

export interface CallName {
  name: string;
  /** What the name stands for now, where that can be read. */
  value?: bigint;
}

/** An iterator lies this many slots below the copy that is called. */
const ITERATOR_DISTANCE = 3;
/** Arguments are loaded between a function and its call; a table of data can make them many. */
const MAX_DISTANCE = 10_000;

const isAmong = (ranges: [number, number][], opcode: number): boolean =>
  ranges.some(([first, last]) => first <= opcode && opcode <= last);

export function nameOfCallee(caller: LuaFrame, target: Target): CallName | undefined {
  const { position, function: closure } = caller;
  if (position === undefined || !closure.prototype) return undefined;
  const { opcode, a } = closure.prototype.instruction(position);
  if (opcode >= OPCODE.callMultiple && opcode <= OPCODE.callNext) {
    const slot = opcode >= OPCODE.callIterator ? a - ITERATOR_DISTANCE : a;
    return nameOfSlot(caller, closure.prototype, slot, position, target);
  }
  const [metamethod] = Object.entries(METAMETHODS).flatMap(([first, names]) => names[opcode - Number(first)] ?? []);
  return metamethod ? { name: `__${metamethod}` } : undefined;
}

function nameOfSlot(
  caller: LuaFrame,
  prototype: Prototype,
  slot: number,
  position: number,
  target: Target,
): CallName | undefined {
  const names = prototype.slotNames(position);
  if (slot < names.length) {
    const name = names[slot];
    return { name: name ?? '(for generator)', value: name ? target.readU64(element(caller.base, slot)) : undefined };
  }
  const closure = caller.function.address;
  for (let at = position - 1; at > 0 && position - at <= MAX_DISTANCE; at--) {
    const { opcode, a, c, d } = prototype.instruction(at);
    const overwrites =
      opcode === OPCODE.loadNil ? a <= slot && slot <= d : isAmong(WRITES_FROM_SLOT, opcode) && a <= slot;
    if (overwrites) return undefined;
    if (a !== slot || !isAmong(WRITES_SLOT, opcode)) continue;
    if (opcode === OPCODE.move) return nameOfSlot(caller, prototype, d, at, target);
    if (opcode === OPCODE.getField) return { name: prototype.constantText(c) };
    if (opcode === OPCODE.getGlobal) {
      const globals = target.readPointer(closure + FUNCTION.environment);
      const value = target.cached(`lua global ${globals} ${prototype.constant(d)}`, () =>
        readField(target, globals, prototype.constant(d)),
      );
      return { name: prototype.constantText(d), value };
    }
    const name = opcode === OPCODE.getUpvalue ? prototype.upvalueNames()[d] : undefined;
    return name ? { name, value: readUpvalue(target, closure, d) } : undefined;
  }
  return undefined;
}
