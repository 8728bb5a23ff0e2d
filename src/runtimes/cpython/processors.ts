import { attempt, type Target } from '../../api';
import { numbered } from '../registers';

type RegisterReader = (name: string) => bigint | undefined;

/** What differs between processors. On a 64-bit one that is not listed, a pause at the start of a call gives a label. */
export interface Processor {
  /** The registers in which a compiler may keep one of the loop's frames. */
  general: string[];
  /** What `pthread_self` returns in the thread whose registers are given. */
  pthread(register: RegisterReader, target: Target): bigint | undefined;
  /** The register of a system call's fourth argument, which is a futex's time limit. */
  futexTimeout: string;
  /** Where a thread in a system call has its number, and that of `futex`. */
  systemCall: { register: string; futex: bigint };
  /** Where a function that has just returned has left its return address, unless on the stack. */
  link?: string;
}

/** `sub x0, xN, #size`, and the instructions of `pthread_self` that may be it. */
const SUBTRACTION = { mask: 0xffc0001f, bits: 0xd1000000, within: [0n, 4n, 8n, 12n] };

/** A thread's descriptor lies below its thread pointer, by a size that only the C library's code tells. */
function pthreadOnAarch64(register: RegisterReader, target: Target): bigint | undefined {
  const start = target.symbol('pthread_self');
  const code = start === undefined ? [] : attempt(() => SUBTRACTION.within.map((at) => target.readU32(start + at)));
  const subtraction = code?.find((word) => (word & SUBTRACTION.mask) >>> 0 === SUBTRACTION.bits);
  if (subtraction === undefined) return undefined;
  try {
    const pointer = register('tpidr');
    return pointer && pointer - BigInt((subtraction >> 10) & 0xfff);
  } catch {
    // gdb 12 and some servers lack that register.
    return undefined;
  }
}

export const PROCESSORS: Record<string, Processor | undefined> = {
  'x86-64': {
    general: ['rax', 'rbx', 'rcx', 'rdx', 'rsi', 'rdi', 'rbp', ...numbered('r', 8, 15)],
    pthread: (register) => register('fs_base'),
    futexTimeout: 'r10',
    systemCall: { register: 'orig_rax', futex: 202n },
  },
  aarch64: {
    general: numbered('x', 0, 28),
    pthread: pthreadOnAarch64,
    futexTimeout: 'x3',
    systemCall: { register: 'x8', futex: 98n },
    link: 'x30',
  },
};
