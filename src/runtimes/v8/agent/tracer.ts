/** A gdb that is killed leaves its trap in the marker for a moment, and reaching that would end the program. */
import type { readFileSync } from 'node:fs';

interface Builtins {
  getBuiltinModule?(name: 'fs'): { readFileSync: typeof readFileSync };
}

/** Gives a test of whether the thread still has the tracer that it has now. Where that cannot be told, it holds. */
export function watchTracer(): () => boolean {
  const read = (process as Builtins).getBuiltinModule?.('fs').readFileSync;
  const tracer = (): string | undefined => {
    try {
      return /^TracerPid:\s*(\d+)/m.exec(read?.('/proc/thread-self/status', 'utf8') ?? '')?.[1];
    } catch {
      return undefined;
    }
  };
  const first = tracer();
  return () => (tracer() ?? first) === first;
}
