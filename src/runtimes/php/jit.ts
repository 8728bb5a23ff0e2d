/** Recognises the code of OPcache's JIT, which exports nothing about it. */
import { attempt, type Frame } from '../../api';
import { about } from './about';
import type { Php } from './detect';
import type { JitBuffer } from './processors/processor';

/** The JIT's buffer is a mapping of its own, whose last two words say how far it is filled and where its stubs end. */
export function jitBufferAt({ target }: Php, pc: bigint): JitBuffer | undefined {
  if (target.moduleAt(pc)) return undefined;
  const mapping = target.mappings().find(({ start, end }) => start <= pc && pc < end);
  // Shared memory has a name, such as /dev/zero. Other JITs' code is private, and so is a stack.
  if (!mapping?.path?.startsWith('/')) return undefined;
  return attempt(() => {
    const [end, stubsEnd] = [target.readPointer(mapping.end - 16n), target.readPointer(mapping.end - 8n)];
    const { start } = mapping;
    return start < stubsEnd && stubsEnd <= end && end <= mapping.end && pc < end ? { start, stubsEnd, end } : undefined;
  });
}

export function isJitCode({ unwinder, module }: Frame): boolean {
  return unwinder === about.name && module === undefined;
}
