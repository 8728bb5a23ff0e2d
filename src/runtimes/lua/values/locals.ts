/** The variables of a Lua call. */
import type { Scope, VariableList } from '../../../api';
import { frameVariables, lazyList, type LazyVariable } from '../../lua-common/variables';
import type { Lua } from '../detect';
import { varargsOf, type Call } from '../stack/calls';
import { globalOf } from '../stack/states';
import type { LuaFunction } from './functions';
import { pointerAt, slotAt, upvalueSlot, valueAt } from './objects';
import { globalTable } from './registry';
import { fieldsOf, slotVariable } from './values';

/** The variable through which a function has its globals, from 5.2 on. */
const ENVIRONMENT = '_ENV';

/** Its arguments, locals, `...` and upvalues at the instruction with that position. */
export function localsOf(lua: Lua, call: Call, own: LuaFunction, position: number): VariableList {
  return lazyList(function* () {
    const slotNames = own.prototype?.slotNames(position) ?? [];
    const { first, count } = varargsOf(lua, call, position);
    yield* frameVariables({
      slotNames,
      slot: (name, index) => slotVariable(lua, name, () => slotAt(call.base, index)),
      varargCount: count,
      vararg: (name, index) => slotVariable(lua, name, () => slotAt(first, index)),
    });
    yield* upvalues(lua, own, slotNames);
  });
}

/** All that a function has before it is called. */
export function upvaluesOf(lua: Lua, own: LuaFunction): VariableList {
  return lazyList(() => upvalues(lua, own, []));
}

/** `frame` is absent for a function that has not been called. */
export function globalsOf(
  lua: Lua,
  state: bigint,
  own: LuaFunction,
  frame?: { base: bigint; position: number },
): Scope {
  const environment = (): bigint | undefined => {
    const { environment: field } = lua.layout.closure;
    if (field !== undefined) return pointerAt(lua, own.address, field);
    const local = frame ? (own.prototype?.slotNames(frame.position).lastIndexOf(ENVIRONMENT) ?? -1) : -1;
    const upvalue = own.prototype?.upvalueNames().indexOf(ENVIRONMENT) ?? -1;
    // A function that uses no global has no environment.
    if (local < 0 && upvalue < 0) return globalTable(lua, globalOf(lua, state));
    const value = valueAt(
      lua,
      frame && local >= 0 ? slotAt(frame.base, local) : upvalueSlot(lua, own.address, upvalue),
    );
    return value.kind === 'table' ? value.bits : undefined;
  };
  const fields = (): Iterable<LazyVariable> => {
    const table = environment();
    return table ? fieldsOf(lua, table) : [];
  };
  return { name: 'Globals', variables: lazyList(fields) };
}

function* upvalues(lua: Lua, own: LuaFunction, hidden: (string | undefined)[]): Generator<LazyVariable, void> {
  for (const [index, name] of own.prototype?.upvalueNames().entries() ?? []) {
    if (name && name !== ENVIRONMENT && !hidden.includes(name))
      yield () => slotVariable(lua, name, () => upvalueSlot(lua, own.address, index));
  }
}
