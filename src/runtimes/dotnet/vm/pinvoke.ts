/** Tells which `DllImport` method a frame is calling. That method has no code of its own. */
import { attempt } from '../../../api';
import { isPInvoke } from './methods';
import { bytesAt, type Vm } from './vm';

const MAX_SEARCH = 4096n;

/**
 * The caller keeps an `InlinedCallFrame` among its variables, which names its own stack pointer and return address
 * for as long as the call lasts.
 */
export function calledImport(vm: Vm, { pc, sp, fp }: { pc: bigint; sp: bigint; fp: bigint }): bigint | undefined {
  const { target } = vm;
  const { Datum, CallSiteSP, CallerReturnAddress } = vm.offsets.InlinedCallFrame;
  const start = fp - sp > MAX_SEARCH ? fp - MAX_SEARCH : sp;
  if (fp <= start) return undefined;
  const variables = bytesAt(target, start, Number(fp - start));
  const word = (at: bigint): bigint => variables.readBigUInt64LE(Number(at));
  for (let at = 0n; at + CallerReturnAddress + 8n <= variables.length; at += 8n) {
    if (word(at + CallerReturnAddress) !== pc || word(at + CallSiteSP) !== sp) continue;
    const method = word(at + Datum);
    // A call through a function pointer leaves its target here, with the low bit set.
    return method % 8n === 0n && attempt(() => isPInvoke(vm, method)) ? method : undefined;
  }
  return undefined;
}
