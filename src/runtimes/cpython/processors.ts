/** What differs between processors. On a 64-bit one that is not listed, a pause at the start of a call gives a label. */
export interface Processor {
  /** The registers in which a compiler keeps the loop's current frame across calls. */
  calleeSaved: string[];
  /** The register that holds what `pthread_self` returns, if one does. */
  pthread?: string;
}

export const PROCESSORS: Record<string, Processor | undefined> = {
  'x86-64': { calleeSaved: ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'], pthread: 'fs_base' },
  aarch64: { calleeSaved: Array.from({ length: 10 }, (_, index) => `x${19 + index}`) },
};
