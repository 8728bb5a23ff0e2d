/** The target for a core file. Which program belongs to it shows only once the core has been read. */
import { realpathSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { findInRoot } from '../../common/roots';
import { kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';
import { readFirstLine } from './shebang';

export interface CoreTarget {
  kind: 'core';
  path: string;
  /** The user's choice. Without one, it is set once the core has named its program. */
  program?: string;
  /** Files that may be the program, such as a script's interpreter. One counts only if it is the build that ran. */
  candidates: string[];
  /** The real path of the folder that stands for the process's `/`. */
  root?: string;
  /** How advice names the options. */
  options: typeof LAUNCH_KEYS;
}

const LAUNCH_KEYS = { core: '"coreDumpPath"', program: '"program"', root: '"sysroot"' };
const COMMAND_OPTIONS = { core: '--core', program: 'PROGRAM', root: '--sysroot' };

interface Surroundings {
  cwd: string;
  isCommandLine: boolean;
  /** Finds `program` on this machine, and the interpreter if it is a script. Throws if either is missing. */
  findProgram: () => { program?: string; script?: string };
}

export function readCore(args: Arguments, { cwd, isCommandLine, findProgram }: Surroundings): CoreTarget {
  const options = isCommandLine ? COMMAND_OPTIONS : LAUNCH_KEYS;
  const path = resolvePath(cwd, args.coreDumpPath ?? '');
  if (kindOf(path) !== 'file') throw new Error(`The core file ${path} does not exist. Correct ${options.core}.`);
  const folder = args.sysroot === undefined ? '/' : resolvePath(cwd, args.sysroot);
  if (kindOf(folder) !== 'folder')
    throw new Error(`${folder} is no folder. Give ${options.root} the folder that holds the other machine's files.`);
  const root = realpathSync(folder);
  const target: CoreTarget = { kind: 'core', path, candidates: [], root: root === '/' ? undefined : root, options };
  if (args.program === undefined) return target;

  // The core knows which interpreter ran a script, and the root has its own files, so neither need be on this machine.
  const local = resolvePath(cwd, args.program);
  const inRoot = target.root && findNamed(target.root, args.program);
  const isOptional = !!inRoot || (kindOf(local) === 'file' && readFirstLine(local) !== 'executable');
  if (inRoot) target.candidates.push(inRoot);
  try {
    const { program, script } = findProgram();
    if (program && (inRoot || script)) target.candidates.push(program);
    else target.program = program;
  } catch (error) {
    if (!isOptional) throw error;
  }
  return target;
}

/** A path or a command, as the other machine would find it. */
function findNamed(root: string, name: string): string | undefined {
  const commands = name.includes('/') ? [] : ['/usr/local/bin', '/usr/bin', '/bin'].map((one) => `${one}/${name}`);
  return (isAbsolute(name) ? [name] : commands).map((path) => findInRoot(root, path)).find(Boolean);
}
