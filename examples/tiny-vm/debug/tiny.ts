// Tiny's frames, lines and locals. It needs no debug information: only the symbol tiny_call.
import { defineRuntime, defineStruct, interleave, numberVariable, pairByAddress } from 'framewright';
import type { AnchoredCall, Target, Variable } from 'framewright';

const TINY = { name: 'tiny', title: 'Tiny', tag: 'tiny' };

// As in tiny.h.
const Instruction = defineStruct({ opcode: 'i32', line: 'i32', operand: 'i64' });
const Local = defineStruct({ name: 'string', firstPc: 'i32' });
const Fn = defineStruct({ name: 'string', file: 'string', code: 'pointer', locals: 'pointer', localCount: 'i32' });
const Call = defineStruct({ caller: 'pointer', fn: 'pointer', locals: 'pointer', cFrame: 'pointer', pc: 'i32' });

/** The calls that have not returned, innermost first. They are read only as far as the user scrolls. */
function* calls(target: Target, innermost: bigint): Generator<AnchoredCall> {
  for (const call of Call.list(target, innermost, 'caller')) {
    const fn = Fn.at(target, call.fn);
    yield {
      name: fn.name,
      source: { path: fn.file, line: Instruction.at(target, fn.code, call.pc).line },
      stackAddress: call.cFrame,
      variables: () => localsOf(target, call.address),
    };
  }
}

/** Those that have a value by now. Each can be set in the Variables view. */
function localsOf(target: Target, address: bigint): Variable[] {
  const call = Call.at(target, address);
  const fn = Fn.at(target, call.fn);
  return Array.from({ length: fn.localCount }, (_, index) => Local.at(target, fn.locals, index))
    .filter((local) => local.firstPc <= call.pc)
    .map((local, index) => numberVariable(target, local.name, 'i64', call.locals + BigInt(index * 8)));
}

export default defineRuntime({
  ...TINY,
  signs: { symbol: 'tiny_call' },
  // A VM with several versions would choose its structs here.
  detect: (target) => target.symbol('tiny_call'),
  filter: (frames, target, tinyCall) =>
    interleave(TINY, frames, {
      ...pairByAddress(target, calls(target, target.readPointer(tinyCall))),
      isPlumbing: ({ nativeName }) => nativeName === 'run',
    }),
});
