/** Finds LuaJIT's VM in a process, and chooses the layout and the processor for it. */
import { attempt, Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { about } from './about';
import { PROCESSORS } from './processors';
import type { Processor, VmCode } from './processors/processor';
import { OPENRESTY, VERSIONS, type Layout } from './versions';

/** The LuaJIT of one process. */
export interface LuaJit {
  target: Target;
  settings: RuntimeSettings;
  layout: Layout;
  processor: Processor;
  vm: VmCode;
  /** The path of the program or library that holds the VM. */
  module: string;
  /** What the search for VMs has learnt: their global states, and the real threads whose stacks it has read. */
  seen: { globals: Set<bigint>; threads: Set<number> };
}

/** Each of these calls an entry of the VM directly. */
const CALLERS = ['lua_pcall', 'lua_cpcall', 'lua_call', 'lua_resume'];

/** Another Lua in the process may have a function of the same name. */
export function ownSymbol(target: Target, name: string): bigint | undefined {
  const [address, module] = [target.symbol(name), target.moduleAt(target.symbol(about.signs.symbol) ?? 0n)];
  return address === undefined || target.moduleAt(address)?.path === module?.path
    ? address
    : target.symbol(name, module);
}

export function detectLuaJit(target: Target, settings: RuntimeSettings): LuaJit | Unsupported {
  const processor = PROCESSORS[target.architecture];
  if (!processor) return new Unsupported(`a LuaJIT for ${target.architecture}`);
  for (const name of CALLERS) {
    const caller = ownSymbol(target, name);
    const module = caller === undefined ? undefined : target.moduleAt(caller);
    if (caller === undefined || !module) continue;
    const vm = attempt(() => processor.findVm(target, caller, module));
    const row = vm && VERSIONS[vm.version];
    const layout = row && target.symbol(OPENRESTY.symbol) !== undefined ? { ...row, ...OPENRESTY.changes } : row;
    const seen: LuaJit['seen'] = { globals: new Set(), threads: new Set() };
    if (vm && layout) return { target, settings, layout, processor, vm, module: module.path, seen };
  }
  return new Unsupported('another version or build of LuaJIT');
}
