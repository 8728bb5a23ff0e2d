/** The variables of a Lua frame. */
import { type Scope, type Variable, type VariableList } from '../../../api';
import { element } from '../../arrays';
import { frameVariables, lazyList, type LazyVariable } from '../../lua-common/variables';
import type { LuaJit } from '../detect';
import type { LuaFrame } from '../stack/lua-stack';
import type { LuaFunction } from './functions';
import { readUpvalue } from './objects';
import { fieldsOf, luaVariable } from './values';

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
  yield* frameVariables({
    slotNames: names,
    slot: (name, index) => inSlot(name, base, index),
    varargCount: varargs ? Number((varargs.end - varargs.start) / lua.layout.slotSize) : 0,
    vararg: (name, index) => inSlot(name, varargs?.start ?? 0n, index),
  });
  yield* upvalues(lua, closure, names);
}

function* upvalues(lua: LuaJit, closure: LuaFunction, hidden: (string | undefined)[]): Generator<LazyVariable, void> {
  for (const [index, name] of closure.prototype?.upvalueNames().entries() ?? []) {
    if (!hidden.includes(name)) yield () => luaVariable(lua, name, () => readUpvalue(lua, closure.address, index));
  }
}
