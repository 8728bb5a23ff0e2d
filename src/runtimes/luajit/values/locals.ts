/** The variables of a Lua frame. */
import { indexed, type Scope, type Variable, type VariableList } from '../../../api';
import { element } from '../../arrays';
import type { LuaJit } from '../detect';
import type { LuaFrame } from '../stack/lua-stack';
import type { LuaFunction } from './functions';
import { readUpvalue } from './objects';
import { fieldsOf, lazyList, luaVariable, type LazyVariable } from './values';

/** Its arguments, locals, `...` and upvalues at the instruction with that position. */
export function localsOf(lua: LuaJit, frame: LuaFrame, position: number): VariableList {
  return lazyList(() => variablesInScope(lua, frame, position));
}

/** All that a function has before it is called. */
export function upvaluesOf(lua: LuaJit, closure: LuaFunction): VariableList {
  return lazyList(() => upvalues(lua, closure, []));
}

/** The entries of its function's environment. */
export function globalsOf(lua: LuaJit, frame: LuaFrame): Scope {
  const environment = (): bigint => lua.layout.function.at(lua.target, frame.function.address).environment;
  return { name: 'Globals', variables: lazyList(() => fieldsOf(lua, environment())) };
}

function* variablesInScope(lua: LuaJit, frame: LuaFrame, position: number): Generator<LazyVariable, void> {
  const { base, varargs, function: closure } = frame;
  const inSlot = (name: string, first: bigint, index: number): Variable =>
    luaVariable(lua, name, () => lua.target.readU64(element(first, index)));
  if (!closure.prototype) return;

  const names = closure.prototype.slotNames(position);
  for (const [slot, name] of names.entries()) {
    if (name) yield () => inSlot(names.includes(name, slot + 1) ? `${name} (shadowed)` : name, base, slot);
  }
  if (varargs && varargs.end > varargs.start) {
    const count = Number((varargs.end - varargs.start) / lua.layout.slotSize);
    const children = indexed(count, (index) => inSlot(`[${index + 1}]`, varargs.start, index));
    yield () => ({ name: '...', value: count === 1 ? '1 value' : `${count} values`, children });
  }
  yield* upvalues(lua, closure, names);
}

function* upvalues(lua: LuaJit, closure: LuaFunction, hidden: (string | undefined)[]): Generator<LazyVariable, void> {
  for (const [index, name] of closure.prototype?.upvalueNames().entries() ?? []) {
    if (!hidden.includes(name)) yield () => luaVariable(lua, name, () => readUpvalue(lua, closure.address, index));
  }
}
