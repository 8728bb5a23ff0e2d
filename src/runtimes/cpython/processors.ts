/** What differs between processors. On a 64-bit one that is not listed, a pause at the start of a call gives a label. */
export interface Processor {
  /** The registers in which a compiler may keep one of the loop's frames. */
  general: string[];
  /** The register that holds what `pthread_self` returns, if one does. */
  pthread?: string;
  /** The register of a system call's fourth argument, which is a futex's time limit. */
  futexTimeout: string;
}

const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, index) => `${prefix}${first + index}`);

export const PROCESSORS: Record<string, Processor | undefined> = {
  'x86-64': {
    general: ['rax', 'rbx', 'rcx', 'rdx', 'rsi', 'rdi', 'rbp', ...numbered('r', 8, 15)],
    pthread: 'fs_base',
    futexTimeout: 'r10',
  },
  aarch64: { general: numbered('x', 0, 28), futexTimeout: 'x3' },
};
