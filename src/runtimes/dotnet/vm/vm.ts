import type { Module, Target } from '../../../api';
import type { Processor } from '../processors/processor';
import type { Layout } from '../versions';

/** The runtime of one process, as far as it is needed to read its memory. */
export interface Vm extends Omit<Layout, 'threadStoreEntry'> {
  target: Target;
  processor: Processor;
  /** libcoreclr.so, or the program of a single-file application. */
  library: Module;
  /** The top level of the map from addresses to code. */
  rangeMap: bigint;
  /** The variable that points to the list of threads. */
  threadStore: bigint;
}

/** Remembers what is read of something until the program runs. `compute` also tells the kinds of answer apart. */
export function atThisStop<T>(vm: Vm, compute: (vm: Vm, address: bigint) => T, address: bigint): T {
  const known = vm.target.cached(compute, () => new Map<bigint, T>());
  if (!known.has(address)) known.set(address, compute(vm, address));
  return known.get(address) as T;
}

export function bytesAt(target: Target, address: bigint, length: number): Buffer {
  const { buffer, byteOffset } = target.readMemory(address, length);
  return Buffer.from(buffer, byteOffset, length);
}

export function isInRuntime({ library }: Pick<Vm, 'library'>, address: bigint): boolean {
  return address >= library.start && address < library.end;
}
