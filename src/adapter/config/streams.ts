/** Where a launched program's input comes from and its output goes: a terminal, the Debug Console or files. */
import { accessSync, constants, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { StreamFiles } from '../../gdb/commands/invocation';
import { realPath } from '../session/client-paths';
import { kindOf, resolvePath } from './paths';
import type { Arguments } from './schema';

export type TerminalKind = 'integrated' | 'external';

export interface TerminalChoice {
  kind: TerminalKind;
  /** Whether the Debug Console will do where there is no terminal. */
  isOptional: boolean;
}

const TERMINALS = { integratedTerminal: 'integrated', externalTerminal: 'external' } as const;

const REDIRECTIONS = new Map([
  ['<', 'stdin'],
  ...['>', '1>', '>>', '&>'].map((word) => [word, 'stdout'] as const),
  ...['2>', '2>>', '2>&1'].map((word) => [word, 'stderr'] as const),
]);

/** `undefined` stands for the Debug Console. */
export function chooseTerminal({ console, externalConsole }: Arguments): TerminalChoice | undefined {
  if (console) return console === 'internalConsole' ? undefined : { kind: TERMINALS[console], isOptional: false };
  if (externalConsole === undefined) return undefined;
  return externalConsole ? { kind: 'external', isOptional: false } : { kind: 'integrated', isOptional: true };
}

export function readStreamFiles(args: Arguments, cwd: string): StreamFiles {
  const [stdin, stdout, stderr] = [args.stdin, args.stdout, args.stderr].map((name) => name && resolvePath(cwd, name));
  if (stdin) checkInput(stdin);
  for (const [key, path] of Object.entries({ stdout, stderr })) {
    if (!path) continue;
    checkOutput(key, path);
    if (stdin && identityOf(stdin) === identityOf(path) && statSync(stdin).isFile())
      throw new Error(`"stdin" and "${key}" are both ${path}, which would be emptied before it is read.`);
  }
  const isShared = stdout && stderr && identityOf(stdout) === identityOf(stderr);
  return { stdin, stdout, stderr: isShared ? stdout : stderr };
}

/** For arguments that a shell would have taken for redirections, as cppdbg's does. */
export function hintOnRedirections(args: string[]): string | undefined {
  const words = [...new Set(args.filter((word) => REDIRECTIONS.has(word)))];
  if (words.length === 0) return undefined;
  const list = (items: unknown[]): string => [...new Set(items)].map((item) => `"${String(item)}"`).join(' and ');
  const keys = list(words.map((word) => REDIRECTIONS.get(word)));
  return `The program gets ${list(words)} in "args" as text, since no shell reads them. To redirect, set ${keys} to a file.`;
}

function checkInput(path: string): void {
  const kind = kindOf(path);
  const fault = !kind ? 'does not exist' : kind === 'folder' ? 'is a folder' : !allows(path, 'R_OK') && 'is unreadable';
  if (fault) throw new Error(`The input file ${path} ${fault}. Correct "stdin".`);
}

function checkOutput(key: string, path: string): void {
  const [kind, parent] = [kindOf(path), dirname(path)];
  const fail = (reason: string): never => {
    throw new Error(`Cannot write to ${path}: ${reason}. Correct "${key}".`);
  };
  if (kind === 'folder') fail('it is a folder');
  if (kindOf(parent) !== 'folder') fail(`the folder ${parent} does not exist`);
  if (!allows(kind ? path : parent, 'W_OK')) fail(`${kind ? 'it' : 'its folder'} is read-only`);
}

function allows(path: string, access: 'R_OK' | 'W_OK'): boolean {
  try {
    accessSync(path, constants[access]);
    return true;
  } catch {
    return false;
  }
}

/** The same for all names of a file, also before it exists. */
function identityOf(path: string): string {
  const found = kindOf(path) && statSync(path, { bigint: true });
  return found ? `${found.dev}:${found.ino}` : join(realPath(dirname(path)) ?? dirname(path), basename(path));
}
