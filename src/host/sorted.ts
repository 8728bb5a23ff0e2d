/** In a list that is sorted by address: the index of the last item at or before one, or -1. */
export function lastAtOrBefore<T>(items: readonly T[], address: bigint, addressOf: (item: T) => bigint): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (addressOf(items[middle] as T) <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
