/** A Lua function has no name of its own. Like `debug.traceback`, this takes the one that its caller used. */
import { element } from '../../arrays';
import type { LuaJit } from '../detect';
import { readUpvalue } from '../values/objects';
import type { Prototype } from '../values/prototype';
import { readField } from '../values/tables';
import type { OpcodeRange } from '../versions';
import type { LuaFrame } from './lua-stack';

export interface CallName {
  name: string;
  /** What the name stands for now, where that can be read. */
  value?: bigint;
}

/** An iterator lies this many slots below the copy that is called. */
const ITERATOR_DISTANCE = 3;
/** Arguments are loaded between a function and its call; a table of data can make them many. */
const MAX_DISTANCE = 10_000;

const isAmong = (ranges: OpcodeRange[], opcode: number): boolean =>
  ranges.some(([first, last]) => first <= opcode && opcode <= last);

export function nameOfCallee(lua: LuaJit, caller: LuaFrame): CallName | undefined {
  const { layout } = lua;
  const { position, function: closure } = caller;
  if (position === undefined || !closure.prototype) return undefined;
  const { opcode, a } = closure.prototype.instruction(position);
  if (opcode >= layout.opcode.callMultiple && opcode <= layout.opcode.callNext) {
    const slot = opcode >= layout.opcode.callIterator ? a - ITERATOR_DISTANCE : a;
    return nameOfSlot(lua, caller, closure.prototype, slot, position);
  }
  const [metamethod] = layout.metamethods.flatMap(({ first, names }) => names[opcode - first] ?? []);
  return metamethod ? { name: `__${metamethod}` } : undefined;
}

function nameOfSlot(
  lua: LuaJit,
  caller: LuaFrame,
  prototype: Prototype,
  slot: number,
  position: number,
): CallName | undefined {
  const { target, layout } = lua;
  const names = prototype.slotNames(position);
  if (slot < names.length) {
    const name = names[slot];
    return { name: name ?? '(for generator)', value: name ? target.readU64(element(caller.base, slot)) : undefined };
  }
  const closure = caller.function.address;
  for (let at = position - 1; at > 0 && position - at <= MAX_DISTANCE; at--) {
    const { opcode, a, c, d } = prototype.instruction(at);
    const overwrites =
      opcode === layout.opcode.loadNil ? a <= slot && slot <= d : isAmong(layout.writesFromSlot, opcode) && a <= slot;
    if (overwrites) return undefined;
    if (a !== slot || !isAmong(layout.writesSlot, opcode)) continue;
    if (opcode === layout.opcode.move) return nameOfSlot(lua, caller, prototype, d, at);
    if (opcode === layout.opcode.getField) return { name: prototype.constantText(c) };
    if (opcode === layout.opcode.getGlobal) {
      const globals = layout.function.at(target, closure).environment;
      const value = target.cached(`lua global ${globals} ${prototype.constant(d)}`, () =>
        readField(lua, globals, prototype.constant(d)),
      );
      return { name: prototype.constantText(d), value };
    }
    const name = opcode === layout.opcode.getUpvalue ? prototype.upvalueNames()[d] : undefined;
    return name ? { name, value: readUpvalue(lua, closure, d) } : undefined;
  }
  return undefined;
}
