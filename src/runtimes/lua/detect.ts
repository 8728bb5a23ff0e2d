/** Finds PUC Lua in a process, chooses the layout for it, and holds that against its code. */
import { attempt, Unsupported, type Module, type Target } from '../../api';
import { readBuffer } from '../arrays';
import type { RuntimeSettings } from '../builtin';
import { UnwindTable, type CodeRange } from '../unwind-table';
import { PROCESSORS } from './processors';
import type { Processor } from './processors/processor';
import { VERSIONS, type Layout } from './versions';

/** The PUC Lua of one process. */
export interface Lua {
  target: Target;
  settings: RuntimeSettings;
  layout: Layout;
  processor: Processor;
  /** The program or library that holds it. */
  module: Module;
  /** The code of `luaV_execute`, unless that has a symbol. */
  interpreter?: CodeRange;
  /** What the search for VMs has learnt: their global states, and the real threads whose stacks it has read. */
  seen: { globals: Set<bigint>; threads: Set<number> };
}

export const SUPPORTED = `the default build of Lua ${Object.entries(VERSIONS)
  .map(([version, layout]) => `${version}.${layout?.firstRelease}+`)
  .join(', ')} for ${Object.keys(PROCESSORS).join(', ')}`;

/** Enough for one of the API's shortest functions, even if it is not optimised. */
const SHORT_FUNCTION = 96;
/** `luaV_execute` has more bytes, and no function on the way to it has as many. */
const INTERPRETER_SIZE = 3000n;
const MAX_CALL_DEPTH = 3;

/** `undefined` if the process has no PUC Lua, though perhaps LuaJIT. */
export function detectLua(target: Target, settings: RuntimeSettings): Lua | Unsupported | undefined {
  const found = identify(target);
  if (!found) return undefined;
  const { module, version, release } = found;
  const name = `Lua ${version}${release === undefined ? '' : `.${release}`}`;
  const [layout, processor] = [VERSIONS[version], PROCESSORS[target.architecture]];
  if (!layout || (release ?? Infinity) < layout.firstRelease) return new Unsupported(name);
  if (!processor || target.pointerSize !== 8) return new Unsupported(`${name} for ${target.architecture}`);

  const lua: Lua = { target, settings, layout, processor, module, seen: { globals: new Set(), threads: new Set() } };
  if (!attempt(() => fitsLayout(lua))) return new Unsupported(`a changed build of ${name}`);
  if (functionOf(lua, 'luaV_execute') !== undefined) return lua;
  const interpreter = attempt(() => findInterpreter(lua));
  return interpreter ? { ...lua, interpreter } : new Unsupported(`a build of ${name} whose interpreter is not found`);
}

/** One of Lua's own functions. LuaJIT, or another Lua, may have one of that name too. */
export function functionOf({ target, module }: Lua, name: string): bigint | undefined {
  return target.symbol(name, module);
}

function identify(target: Target): { module: Module; version: string; release?: number } | undefined {
  const moduleOf = (address: bigint | undefined): Module | undefined =>
    address === undefined || target.symbolAt(address)?.name.endsWith('@plt') ? undefined : target.moduleAt(address);
  const text = target.symbol('lua_ident');
  const module = moduleOf(text);
  if (text !== undefined && module) {
    const [, version = 'of an unknown version', release] =
      /Lua (\d+\.\d+)(?:\.(\d+))?/.exec(target.readCString(text, 64)) ?? [];
    return { module, version, release: release === undefined ? undefined : Number(release) };
  }
  // Compiled as C++, 5.1 keeps that text to itself. No other version has this function, nor has LuaJIT.
  const old = moduleOf(target.symbol('lua_setlevel'));
  return old && target.symbol('luaJIT_setmode', old) === undefined ? { module: old, version: '5.1' } : undefined;
}

/** The hook lies near the end of a state, so a fork that adds a field moves it. `LUA_32BITS` changes the numbers. */
function fitsLayout(lua: Lua): boolean {
  const { target, layout, processor } = lua;
  const holds = (name: string, test: (code: Buffer) => boolean): boolean => {
    const start = functionOf(lua, name);
    // A linker may have dropped it. Each state is checked as well, before it is read.
    if (start === undefined) return true;
    const end = UnwindTable.of(target, lua.module)?.functionAround(start)?.end;
    return test(readBuffer(target, start, end === undefined ? SHORT_FUNCTION : Math.min(Number(end - start), 4096)));
  };
  return (
    holds('lua_gethook', (code) => processor.loadsPointerAt(code, layout.state.hook)) &&
    holds('lua_pushnumber', (code) => processor.storesDouble(code))
  );
}

/** In a stripped file it has no name. It is the one large function that `lua_call` reaches in a few calls. */
function findInterpreter(lua: Lua): CodeRange | undefined {
  const { target, layout, processor, module } = lua;
  const table = UnwindTable.of(target, module);
  const entry = functionOf(lua, layout.api.call);
  if (!table || entry === undefined) return undefined;
  const sizeOf = ({ start, end }: CodeRange): bigint => end - start;
  const beginningAt = (start: bigint): CodeRange[] => {
    const found = table.functionAround(start);
    return found?.start === start ? [found] : [];
  };
  const calleesOf = (caller: CodeRange): CodeRange[] =>
    processor
      .branchTargets(readBuffer(target, caller.start, Number(sizeOf(caller))))
      .flatMap((distance) => beginningAt(caller.start + BigInt(distance)));

  let reached = beginningAt(entry);
  for (let depth = 0; depth < MAX_CALL_DEPTH; depth++) {
    reached = reached.flatMap(calleesOf).sort((a, b) => Number(sizeOf(b) - sizeOf(a)));
    if (reached[0] && sizeOf(reached[0]) >= INTERPRETER_SIZE) return reached[0];
  }
  return undefined;
}
