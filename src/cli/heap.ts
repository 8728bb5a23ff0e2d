/** Compiled code, Node's own too, holds only under the V8 flags that it was made with. */
import { v8 } from '../common/node-modules';

/** By then a launch has loaded what it needs. */
const AFTER_START = 300;

/**
 * Nearly all that the adapter allocates is garbage by the next stop. Yet V8 would grow its young heap to 32 MB, and let
 * the old one triple between collections.
 */
export function keepHeapSmall(): void {
  setTimeout(() => setGrowth(1, 10), AFTER_START).unref();
}

export function restoreFlags(): void {
  setGrowth(2, 0);
}

function setGrowth(youngFactor: number, oldPercent: number): void {
  v8().setFlagsFromString(`--semi-space-growth-factor=${youngFactor}`);
  v8().setFlagsFromString(`--heap-growing-percent=${oldPercent}`);
}
