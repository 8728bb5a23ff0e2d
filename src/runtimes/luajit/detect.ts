/** Finds LuaJIT's VM, to which no exported symbol points, and decides whether it is one that we know. */
import { attempt, Unsupported, type Module, type Target } from '../../api';
import { readBuffer } from '../arrays';
import { findAll, SIGNATURES } from './signatures';
import { holds, VmCode } from './vm-code';

export interface LuaJit {
  vm: VmCode;
  /** The program or library that holds it. */
  module: Module;
}

/** Each of these calls an entry of the VM directly. Another Lua in the process may have taken some of the names. */
const CALLERS = ['lua_pcall', 'lua_cpcall', 'lua_call', 'lua_resume'];
const CALLER_SIZE = 512;
const CALL = 0xe8;
const JUMP = 0xe9;
/** The VM takes about 17 KiB, and its entries lie near the middle. */
const REACH = 16n * 1024n;
const ENTRY_SIZE = 16;

export function detectLuaJit(target: Target): LuaJit | Unsupported {
  if (target.architecture !== 'x86-64') return new Unsupported(`a LuaJIT for ${target.architecture}`);
  for (const name of CALLERS) {
    const caller = target.symbol(name);
    const module = caller === undefined ? undefined : target.moduleAt(caller);
    const vm = caller !== undefined && module && attempt(() => vmCalledFrom(caller, module, target));
    if (vm) return { vm, module };
  }
  return new Unsupported('another version or build of LuaJIT');
}

function vmCalledFrom(caller: bigint, module: Module, target: Target): VmCode | undefined {
  const code = readBuffer(target, caller, CALLER_SIZE);
  for (let offset = 0; offset + 5 <= code.length; offset++) {
    if (code[offset] !== CALL && code[offset] !== JUMP) continue;
    const callee = caller + BigInt(offset + 5 + code.readInt32LE(offset + 1));
    const entry = holds(module, callee) ? attempt(() => readBuffer(target, callee, ENTRY_SIZE)) : undefined;
    if (!entry || findAll(SIGNATURES.prologue, entry, callee).length === 0) continue;
    const start = callee - REACH > module.start ? callee - REACH : module.start;
    const vm = attempt(() => new VmCode(readBuffer(target, start, Number(callee + REACH - start)), start));
    if (vm) return vm;
  }
  return undefined;
}
