import { MemoryError, type Target } from '../../api';

/** V8's `FILE *` for its jitdump, by its names in Node 20, and in 22 and 24. */
const STREAMS = [
  '_ZN2v88internal18LinuxPerfJitLogger19perf_output_handle_E',
  '_ZN2v88internal13PerfJitLogger19perf_output_handle_E',
];
/** In glibc's `FILE`. */
const FILE = { flags: 0n, writeBase: 32n, writePointer: 40n };
const GLIBC_MAGIC = 0xfbad;
const MAX_BUFFER = 16n * 1024n * 1024n;

/** Bytes that follow those in a file, but are still in the program's memory. */
export interface Unflushed {
  length: number;
  read(offset: number, length: number): Uint8Array;
}

/** V8 writes its jitdump in pieces of 2 MiB, so the code that is running now is seldom in the file yet. */
export function unflushedJitdump(target: Target): Unflushed | undefined {
  const variable = STREAMS.map((name) => target.symbol(name)).find(Boolean);
  try {
    const stream = variable && target.readPointer(variable);
    if (!stream || target.readU32(stream + FILE.flags) >>> 16 !== GLIBC_MAGIC) return undefined;
    const base = target.readPointer(stream + FILE.writeBase);
    const length = target.readPointer(stream + FILE.writePointer) - base;
    if (length <= 0n || length > MAX_BUFFER) return undefined;
    return { length: Number(length), read: (offset, count) => target.readMemory(base + BigInt(offset), count) };
  } catch (error) {
    if (error instanceof MemoryError) return undefined;
    throw error;
  }
}
