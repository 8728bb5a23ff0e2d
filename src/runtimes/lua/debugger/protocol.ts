/** The twins of the structs in agent/agent.h. Each of their fields takes one word. */
import type { Layout } from '../versions';

const names = (text: string): string[] => text.trim().split(/\s+/);

/** `Api`. The layout names `call` and `protectedCall`. */
export const API = names(`
  lua_newthread lua_gettop lua_settop lua_checkstack lua_xmove lua_pushvalue lua_pushnil lua_pushboolean lua_pushstring
  lua_pushlightuserdata lua_pushcclosure lua_createtable lua_gettable lua_settable lua_setfield lua_rawget lua_rawset
  lua_rawgeti lua_rawseti lua_getmetatable lua_setmetatable lua_type lua_toboolean lua_touserdata lua_tolstring
  lua_getinfo lua_getlocal lua_setlocal lua_getupvalue lua_setupvalue lua_load lua_error call protectedCall`);
export const OPTIONAL_API = ['lua_getfenv', 'lua_setfenv', 'luaL_callmeta'];
/** The last of `Api`, which the C++ runtime has. */
export const REGISTER_FRAME = '__register_frame';

/** `Layout`. */
export function layoutWords({
  state,
  global,
  call,
  closure,
  prototype,
  string,
  debugRecord,
  ...others
}: Layout): number[] {
  // With a flag for traps, that field is a position, and else a pointer.
  const lastTracedSize = state.lastTraced === undefined ? 0 : call.trap ? 4 : 8;
  return [
    [state.status, state.top, state.global, state.call, state.stack, state.hook, state.hookMask, state.hookCount],
    [state.baseHookCount, state.firstCall, state.pc, state.lastTraced, lastTracedSize],
    [global.distance, global.registry, global.currentWhite, global.objects, others.whiteBits, others.prototypeType],
    [call.function, call.pc, call.size, call.previous, call.base, call.trap],
    [closure.isC, closure.prototype, prototype.code, prototype.length, prototype.lineCount, prototype.source],
    [prototype.firstLine, prototype.parameterCount, prototype.varargFlags],
    [string.text, Number(string.isLongTextApart ?? false), debugRecord.line, debugRecord.call],
  ].flatMap((group) => group.map((field) => field ?? 0));
}
const LAYOUT_WORDS = 38;

export const HOOK_COUNT = 16;
export const MAX_PROTOTYPES = 1 << 18;
export const MASK = { call: 1, return: 2, line: 4, count: 8 };

/** In bytes from a struct's start, by the number of words in each field. */
function offsetsOf<Field extends string>(sizes: Record<Field, number>): Record<Field, bigint> {
  let end = 0;
  const entries = Object.entries<number>(sizes).map(([name, size]) => [name, BigInt(8 * ((end += size) - size))]);
  return Object.fromEntries(entries) as Record<Field, bigint>;
}

export const SHARED = offsetsOf({
  api: API.length + OPTIONAL_API.length + 1,
  layout: LAYOUT_WORDS,
  hooks: HOOK_COUNT,
  ownHooks: HOOK_COUNT,
  plan: 1,
  awaited: 1,
  returnPc: 1,
  breaksOff: 1,
  /** Four words that only the agent uses. */
  own: 4,
  prototypeCount: 1,
  prototypes: 2 * MAX_PROTOTYPES,
  /** Where the debugger writes its plans and requests, one after another. */
  arena: 0,
});

export const PLAN = offsetsOf({ siteCount: 1, sites: 1, vmCount: 1, staleCount: 1, vms: 1 });
export const REPORT = offsetsOf({ kind: 1, order: 1, state: 1, results: 1, request: 5, hitCount: 1, hits: 0 });
export const REPORT_KINDS = [undefined, 'stale', 'surveyed', 'line', 'returned', 'evaluated'] as const;
export const ORDER = { none: 0, go: 1, survey: 2, evaluate: 3 };

/** `Site`. Its texts are Lua's source. */
export interface Site {
  id: number;
  firstLine: number;
  length: number;
  position: number;
  chunkName: Buffer;
  condition?: string;
  logged: string[];
}

/** The part of `Plan` that says which events may end a step. */
export interface Watch {
  vms: bigint[];
  state: bigint;
  depth: bigint;
  prototype: bigint;
  /** 0 if the step ends as soon as that call runs again. */
  line: number;
  entersCalls: boolean;
  isWaiting: boolean;
}

export interface Plan {
  sites: Site[];
  staleVms: bigint[];
  freshVms: bigint[];
  watch?: Watch;
}

/** A struct's words. Text, bytes and arrays are stored apart, and pointed to. */
export type Field = bigint | number | boolean | undefined | string | Buffer | Field[];

export function planFields({ sites, staleVms, freshVms, watch }: Plan): Field[] {
  const siteFields = sites.flatMap(({ id, firstLine, length, position, chunkName, condition, logged }): Field[] => {
    return [id, firstLine, length, position, chunkName, condition, logged.length, logged];
  });
  const vms = [...staleVms, ...freshVms];
  const { vms: stepVms = [], state, depth, prototype, line, entersCalls, isWaiting } = watch ?? {};
  const step = [stepVms.length, stepVms, state, depth, prototype, line, entersCalls, isWaiting];
  return [sites.length, siteFields, vms.length, staleVms.length, vms, ...step];
}
