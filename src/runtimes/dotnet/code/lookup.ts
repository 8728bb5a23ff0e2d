/** Tells what of the runtime's lies at an address. */
import type { Target } from '../../../api';
import { atThisStop, type Vm } from '../vm/vm';
import type { ManagedCode } from './code';
import { jittedCodeAt } from './jitted';
import { sectionAt } from './range-map';
import { readyToRunCodeAt } from './ready-to-run';

/** The file from which the runtime maps all memory that it writes code to, unless DOTNET_EnableWriteXorExecute is 0. */
const CODE_FILE = '/memfd:doublemapper';

/** `undefined` for code that is not the runtime's. It throws where the code is, but its records are damaged. */
export function codeAt(vm: Vm, pc: bigint): ManagedCode | 'stub' | undefined {
  return atThisStop(vm, findCode, pc);
}

function findCode(vm: Vm, pc: bigint): ManagedCode | 'stub' | undefined {
  const section = sectionAt(vm, pc);
  if (!section) return isInCodeFile(vm.target, pc) ? 'stub' : undefined;
  if (section.kind === 'stubs') return 'stub';
  return (section.kind === 'jit' ? jittedCodeAt(vm, section, pc) : readyToRunCodeAt(vm, section, pc)) ?? 'stub';
}

/** The map of ranges leaves out some stubs, such as write barriers and those of delegates. */
export function isInCodeFile(target: Target, pc: bigint): boolean {
  if (target.moduleAt(pc)) return false;
  const { path = '', permissions = 'x' } = target.mappings().find(({ start, end }) => pc >= start && pc < end) ?? {};
  return path.startsWith(CODE_FILE) && permissions.includes('x');
}
