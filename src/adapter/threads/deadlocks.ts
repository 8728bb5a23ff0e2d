/** The cycles among threads of which each waits for at most one other. */
export function findCycles(threads: Iterable<number>, ownerOf: (thread: number) => number | undefined): number[][] {
  const visited = new Set<number>();
  const cycles: number[][] = [];
  for (const start of threads) {
    const path: number[] = [];
    let thread: number | undefined = start;
    for (; thread !== undefined && !visited.has(thread); thread = ownerOf(thread)) {
      visited.add(thread);
      path.push(thread);
    }
    const entry = thread === undefined ? -1 : path.indexOf(thread);
    if (entry >= 0) cycles.push(path.slice(entry));
  }
  return cycles;
}
