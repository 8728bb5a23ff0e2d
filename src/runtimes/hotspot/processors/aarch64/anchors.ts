/** Finds the call that belongs to a thread's record of its last Java frame. */
import { blobAt, codeletAt, isInterpreter } from '../../vm/code-cache';
import type { Place } from '../../vm/threads';
import type { Vm } from '../../vm/vm';
import { addressDistance, isCall, LENGTH, listing } from './instructions';

/** The recorded pc may be any in the frame's code. The call is the first after the instruction that takes that address. */
export function returnAddressOf(vm: Vm, { pc }: Place): bigint | undefined {
  const blob = blobAt(vm, pc);
  if (!blob) return undefined;
  const code = isInterpreter(vm, blob) ? codeletAt(vm, pc) : blob;
  const { words, at } = listing(vm.target, code, pc);
  const taken = words.findIndex((one, index) => addressDistance(one) === at - index);
  const call = words.findIndex((one, index) => index > taken && isCall(one));
  return taken < 0 || call < 0 ? undefined : code.start + BigInt(call + 1) * LENGTH;
}
