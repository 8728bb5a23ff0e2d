/** Follows the few instructions that LuaJIT generates to lead into its VM, since they are told by where they lead. */
import type { Target } from '../../../../api';
import { branchOf, INSTRUCTION, instructionAt, matches } from '../../../aarch64';
import { holds, type Range } from '../processor';

const SAVE_LINK = 0xf90003fe;
const LANDING_PAD = 0xd503245f;
/** `ldr x11, VM; ldr x10, GLOBAL_STATE; br x11`, at the start of the page of FFI callbacks. The VM's address follows. */
const CALLBACK_HEAD = [0x5800008b, 0x580000aa, 0xd61f0160];
const CALLBACK_TARGET = 4;
const MAX_INSTRUCTIONS = 6;

/** Where in the VM a stub leads; `undefined` for code that does more than a stub would. */
export function followStub(target: Target, start: bigint, vm: Range): bigint | undefined {
  for (let pc = start, count = 0; count < MAX_INSTRUCTIONS; count++) {
    if (holds(vm, pc)) return pc;
    const word = instructionAt(target, pc);
    const inHead = CALLBACK_HEAD.indexOf(word);
    if (inHead >= 0) return target.readPointer(pc + BigInt(CALLBACK_TARGET - inHead) * INSTRUCTION);
    const branch = branchOf(word);
    // A callback's own stub puts its number in x9.
    const setsNumber = matches(word, 0x7fe0001f, 0x52800009);
    if (branch?.distance !== undefined && branch.kind !== 'conditional') pc += BigInt(branch.distance);
    else if (word === SAVE_LINK || word === LANDING_PAD || setsNumber) pc += INSTRUCTION;
    else return undefined;
  }
  return undefined;
}
