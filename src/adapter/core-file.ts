import { openCore } from '../gdb/core';
import type { Debuggee } from './debuggee';
import { explained } from './explained';

export async function loadCore(
  { backend, control }: Debuggee,
  target: { program: string; path: string },
): Promise<void> {
  const { thread, signal } = await explained(
    openCore(backend.gdb, target.path),
    (reason) => `Cannot open the core file: ${reason}.`,
  );
  control.foundStopped(thread, signal ? { kind: 'signal', signal } : { kind: 'other' });
}
