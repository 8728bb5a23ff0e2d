/**
 * The user's C functions that a script can call, for Step Into. Where Lua is compiled into their file with its own lines,
 * nothing else tells them from Lua's. No list has them, so they are sought from the registry and the stepped call.
 */
import { attempt } from '../../../api';
import { functionOf } from '../detect';
import { isLuasOwn } from '../native-frames';
import type { Call } from '../stack/calls';
import { globalOf } from '../stack/states';
import { asFunction } from '../values/functions';
import { pointerAt, slotAt, upvalueSlot, valueAt, type Value } from '../values/objects';
import { entriesOfSmall } from '../values/tables';
import type { Debuggee } from './debuggee';

/** The nearest come first, so this cuts off only data that lies deep. */
const MAX_VALUES = 50_000;

export class CFunctions {
  /** Asking gdb about an address takes a request. */
  private readonly isUsers = new Map<bigint, boolean>();

  constructor(private readonly lua: Debuggee) {}

  reachableFrom(call: Call): bigint[] {
    const { lua } = this;
    if (!lua.target.sourceAt(functionOf(lua, 'lua_gettop') ?? 0n)) return [];
    const queue = attempt(() => rootsOf(lua, call)) ?? [];
    const seen = new Set<bigint>();
    const found: bigint[] = [];
    for (const value of queue) {
      if (seen.has(value.bits) || !/^(table|userdata|closure|lightFunction)$/.test(value.kind ?? '')) continue;
      seen.add(value.bits);
      const code = asFunction(lua, value)?.code;
      if (code !== undefined && this.isUsersInModule(code)) found.push(code);
      if (queue.length < MAX_VALUES) attempt(() => addParts(lua, value, queue));
    }
    return found;
  }

  private isUsersInModule(code: bigint): boolean {
    const { lua, isUsers } = this;
    if (code < lua.module.start || code >= lua.module.end) return false;
    if (!isUsers.has(code)) isUsers.set(code, lua.target.sourceAt(code) !== undefined && !isLuasOwn(lua, code));
    return isUsers.get(code) === true;
  }
}

function rootsOf(lua: Debuggee, { state, base, position, function: own }: Call): Value[] {
  const slots = [globalOf(lua, state) + BigInt(lua.layout.global.registry)];
  if (own?.prototype) {
    slots.push(...own.prototype.slotNames(position).map((_, index) => slotAt(base, index)));
    slots.push(...own.prototype.upvalueNames().map((_, index) => upvalueSlot(lua, own.address, index)));
  }
  const { environment } = lua.layout.closure;
  const globals: Value[] =
    own && environment ? [{ kind: 'table', bits: pointerAt(lua, own.address, environment) }] : [];
  return [...slots.map((slot) => valueAt(lua, slot)), ...globals];
}

function addParts(lua: Debuggee, { kind, bits }: Value, queue: Value[]): void {
  if (kind !== 'table' && kind !== 'userdata') return;
  const metatable = pointerAt(lua, bits, lua.layout[kind].metatable);
  if (metatable) queue.push({ kind: 'table', bits: metatable });
  for (const { value } of kind === 'table' ? entriesOfSmall(lua, bits) : []) queue.push(value);
}
