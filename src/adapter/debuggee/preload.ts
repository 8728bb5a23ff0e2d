/**
 * gdb holds a process while it reads that process's symbols, which can take seconds. So we have it read them first,
 * while the process still runs. The libraries need a trick, which the bridge's session/preload.py explains.
 */
import { closeSync, openSync, readFileSync, readlinkSync, readSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { inElfFile, SEGMENT_TYPE, type Elf } from '../../common/elf';
import { readLinkMap, valueOf, type MemoryReader } from '../../common/link-map';
import { loadProgram } from '../../gdb/commands/program';
import { attach } from '../../gdb/commands/targets';
import { unlessRefused } from '../../gdb/gdb';
import type { Backend } from './backend';

const AT_PHDR = 3n;

/** `mayAddInferior` is false if later commands could count on the next inferior's number. */
export async function preloadAndAttach({ gdb, bridge }: Backend, pid: number, mayAddInferior: boolean): Promise<void> {
  const [program, ...libraries] = filesOf(pid);
  // The launch configuration, or a command in it, may have named a file.
  if (program && !(await gdb.console('info files')).trim()) await unlessRefused(loadProgram(gdb, program), undefined);
  if (!program || !bridge || !mayAddInferior) return attach(gdb, pid);
  await unlessRefused(bridge.call('preload_libraries', { paths: libraries }), undefined);
  try {
    await attach(gdb, pid);
  } finally {
    bridge.call('drop_preloaded', {}).catch(() => undefined);
  }
}

/** The program, and then its libraries under the names by which gdb will open them. Empty if that cannot be told. */
function filesOf(pid: number): string[] {
  try {
    // gdb reads a container's files in another way, and shares nothing with an earlier reading.
    if (readlinkSync(`/proc/${pid}/ns/mnt`) !== readlinkSync('/proc/self/ns/mnt')) return [];
    const libraries = inElfFile(`/proc/${pid}/exe`, (program) => librariesOf(pid, program));
    return libraries ? [readlinkSync(`/proc/${pid}/exe`), ...libraries] : [];
  } catch {
    // The process is gone or not ours, and attaching will say which.
    return [];
  }
}

/** The process may change the list meanwhile. At worst, gdb then reads a file in vain, or later. */
function librariesOf(pid: number, program: Elf): string[] {
  const addressOf = (wanted: number): bigint | undefined =>
    program.segments().find(({ type }) => type === wanted)?.address;
  const [dynamic, table] = [addressOf(SEGMENT_TYPE.dynamic), addressOf(SEGMENT_TYPE.segmentTable)];
  const loadedTable = valueOf(program, readFileSync(`/proc/${pid}/auxv`), AT_PHDR);
  const memory = openSync(`/proc/${pid}/mem`, 'r');
  const read: MemoryReader = (address, length) => {
    const bytes = Buffer.alloc(length);
    try {
      return bytes.subarray(0, readSync(memory, bytes, 0, length, address));
    } catch {
      return bytes.subarray(0, 0);
    }
  };
  try {
    if (dynamic === undefined || table === undefined || loadedTable === undefined) return [];
    return readLinkMap(program, read, [dynamic + loadedTable - table])
      .slice(1)
      .map(({ name }) => name)
      .filter((name) => isAbsolute(name) && inElfFile(name, () => true));
  } finally {
    closeSync(memory);
  }
}
