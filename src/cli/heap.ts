/** Compiled code, Node's own too, holds only under the V8 flags that it was made with. */
import { v8 } from '../common/node-modules';

/** By then a launch has loaded what it needs. */
const AFTER_START = 300;

/** Nearly all that the adapter allocates is garbage by the next stop, yet V8 would grow its young heap to 32 MB. */
export function keepHeapSmall(): void {
  setTimeout(() => v8().setFlagsFromString('--semi-space-growth-factor=1'), AFTER_START).unref();
}

export function restoreFlags(): void {
  v8().setFlagsFromString('--semi-space-growth-factor=2');
}
