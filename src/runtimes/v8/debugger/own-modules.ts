/**
 * The inspector passes through a script only if it knows the script's context. Node's own modules come from a snapshot
 * and name none, so Step Into on `console.log` would pause at each of thousands of statements. This gives them one.
 */
import { attempt, type GuestProcess } from '../../../api';
import { isSmi, type Heap, type Tagged } from '../heap/heap';
import { optionalName } from '../heap/strings';

const WEAK = 3n;
/** The list's items begin within so many words. */
const MAX_HEADER = 4;

/** The oldest first. Unused room at the list's end, like its header, holds no weak reference. */
function* scriptsIn(heap: Heap, list: Tagged): Generator<Tagged, void> {
  for (let index = 1; ; index++) {
    const item = attempt(() => heap.field(list, index * 8)) ?? 0n;
    if ((item & WEAK) !== WEAK && index > MAX_HEADER) return;
    if ((item & WEAK) === WEAK && heap.is(item & ~2n, 'script')) yield item & ~2n;
  }
}

/** `list` is an isolate's list of scripts, and its thread must be at a safe point. */
export function giveContextToOwnModules(guest: GuestProcess, heap: Heap, list: Tagged): void {
  const { name, contextId } = heap.layout.script;
  const lacking: bigint[] = [];
  for (const script of scriptsIn(heap, list)) {
    const id = heap.field(script, contextId);
    if (isSmi(id)) {
      const bytes = Buffer.from(heap.read(heap.address(script, contextId), 8));
      return lacking.forEach((address) => guest.writeMemory(address, bytes));
    }
    if (optionalName(heap, heap.field(script, name))?.startsWith('node:'))
      lacking.push(heap.address(script, contextId));
  }
}
