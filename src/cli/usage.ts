import { parseArgs } from 'node:util';
import { messageOf } from '../common/errors';

export class UsageError extends Error {}

export const OPTIONS = {
  break: { type: 'string', multiple: true },
  hook: { type: 'string', multiple: true },
  unwinder: { type: 'string', multiple: true },
  'frame-filter': { type: 'string', multiple: true },
  'jit-reader': { type: 'string', multiple: true },
  'no-builtin': { type: 'string', multiple: true },
  interpreter: { type: 'string' },
  'follow-forks': { type: 'string' },
  pid: { type: 'string' },
  core: { type: 'string' },
  sysroot: { type: 'string' },
  root: { type: 'string' },
  gdb: { type: 'string' },
  workspace: { type: 'string' },
  'exit-code': { type: 'boolean' },
  locals: { type: 'boolean' },
  limit: { type: 'string' },
  plumbing: { type: 'boolean' },
  tasks: { type: 'string' },
  find: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

export type Parsed = ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>;

export function parseOptions(args: string[]): Parsed {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

export const USAGE = `Usage:
  framewright backtrace [options] -- PROGRAM [ARGS...]
      Run a program or script to a breakpoint, a fatal signal or Ctrl+C, and print every thread's stack.
  framewright backtrace [options] --pid N
      The same for a running process, which is left running.
  framewright backtrace [options] --core FILE [PROGRAM]
      The same for a core file, which may be compressed. It names its program, unless that has moved.
  framewright dap
      Speak the Debug Adapter Protocol on standard input and output.

Options of backtrace:
  --break LOCATION     where to stop: FUNCTION, FILE:LINE or *ADDRESS; may repeat
  --hook FILE          a module with hooks of any kind; may repeat
  --workspace DIR      take hooks and their settings from DIR/.vscode/settings.json; hooks run code
  --unwinder FILE      a module with unwinders; may repeat
  --frame-filter FILE  a module with frame filters; may repeat
  --jit-reader FILE    a module with JIT readers; may repeat
  --no-builtin NAME    switch a built-in hook off; may repeat
  --interpreter PATH   what runs a script, in place of its #! line or its ending
  --follow-forks WHO   parent, child or both; the default is parent, and both for a script
  --sysroot DIR        for a core from a container or another machine: its root folder (also --root)
  --gdb PATH           the gdb to use
  --exit-code          exit as the program did, for CI: 0 if it succeeded, 139 after SIGSEGV

What the report holds:
  --locals             each frame's arguments and variables
  --limit N            at most N rows of a thread; 0 prints every row, with nothing folded or counted
  --plumbing           a runtime's own rows, which are otherwise folded to one line
  --tasks N|all        how many suspended tasks or coroutines of each kind to list; the default is 1000
  --find TEXT          list only those tasks that have TEXT in their name, or else in that of a function
  --json               print the stacks as JSON

In place of a module's FILE, you can name an npm package that is installed here.`;
