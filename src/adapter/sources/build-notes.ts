/** Tells the user, once for each binary, of a build that cannot be debugged well: no `-g`, or older than its source. */
import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { inElfFile } from '../../common/elf';
import { binaryContaining, lacksDebugInfo } from '../../gdb/commands/files';
import type { Row } from '../../hooks/rows';
import { realPath } from '../session/client-paths';
import type { Debuggee } from '../debuggee/debuggee';
import { isInstalledBinary, isLibrarySource } from './installed';

/** People debug these for the sake of what they run, and seldom build them. */
const RUNTIME = /^(?:python|pypy|node|nodejs|java|luajit|lua|ruby|php|perl|dotnet)(?:$|[-\d.])/;
const RUST_MAIN = /^\w+::main(?:::h[0-9a-f]{16})?$/;

export function holdsDebugInfo(path: string): boolean {
  return inElfFile(path, (elf) => elf.sectionNames().some((name) => /^\.z?debug_info$/.test(name))) ?? false;
}

/** For a program that gdb has just loaded. */
export async function checkDebugInfo(debuggee: Debuggee): Promise<void> {
  const { target, noDebug } = debuggee.config;
  const program = target.program && realPath(target.program);
  if (!program || noDebug || isInstalledBinary(program) || RUNTIME.test(basename(program))) return;
  // The executable of a .NET program is a copy of the SDK's.
  if (['.dll', '.pdb'].some((ending) => existsSync(program + ending))) return;
  if (!holdsDebugInfo(program) && (await lacksDebugInfo(debuggee.backend.gdb, program))) sayNoDebugInfo(debuggee);
}

function sayNoDebugInfo(debuggee: Debuggee): void {
  const { program = 'The program' } = debuggee.config.target;
  const message = `${program} has no debug information, so its lines and variables are unknown. Compile it with -g, and do not strip it.`;
  debuggee.sayOnce('debug information', message);
}

/** For rows that are about to be shown. */
export async function checkRows(debuggee: Debuggee, rows: Row[]): Promise<void> {
  const checked = new Set<string>();
  for (const { name, frame, source } of rows) {
    // Even without -g, a Rust program holds the debug information of its standard library.
    if (!source && RUST_MAIN.test(name)) sayNoDebugInfo(debuggee);
    const key = `${frame?.module} ${source?.path}`;
    if (!frame || source?.from !== 'debugInfo' || checked.has(key)) continue;
    checked.add(key);
    await checkSourceAge(debuggee, source.path, frame.module ?? BigInt(frame.pc));
  }
}

/** `builtInto` is the program or library that has code from the source, or else an address in that code. */
export async function checkSourceAge(debuggee: Debuggee, source: string, builtInto: string | bigint): Promise<void> {
  // The times of files in a root are those of their copying.
  if (isLibrarySource(source) || debuggee.backend.rootRows) return;
  const { program } = debuggee.config.target;
  // This spares the question to gdb in the usual case.
  let binary = typeof builtInto === 'string' ? builtInto : program;
  if (!binary || !isNewer(source, binary)) return;
  if (typeof builtInto === 'bigint') binary = (await binaryContaining(debuggee.backend.gdb, builtInto)) ?? binary;
  binary = realPath(binary);
  if (!binary || isInstalledBinary(binary) || !isNewer(source, binary)) return;
  debuggee.sayOnce(binary, `${source} is newer than ${binary}, so its lines may not match the code. Build it again.`);
}

function isNewer(path: string, than: string): boolean {
  try {
    return statSync(path).mtimeMs > statSync(than).mtimeMs;
  } catch {
    return false;
  }
}
