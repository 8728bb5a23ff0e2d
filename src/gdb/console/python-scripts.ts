/** Running the user's Python, and finding the line of its errors. */
import { readFileSync } from 'node:fs';
import { encodingOf } from '../../common/text-files';
import { pythonPath } from '../bridge';

/** What Python calls the text of a `python` block. */
export const BLOCK_NAME = '<string>';

/** Goes before the command that runs some Python. From version 15 on, gdb leaves the traceback out by default. */
export const WITH_TRACEBACK = 'with python print-stack full -- ';

/** A block that runs a file. gdb's own `source` cannot read UTF-16, and in some versions takes an exception for success. */
export function blockForPythonFile(path: string): string {
  const encoding = encodingOf(readFileSync(path));
  const decode = encoding === 'utf-8' ? '' : `.decode("${encoding}").lstrip("\\ufeff")`;
  return [
    'python',
    `__file__ = ${pythonPath(path)}`,
    `try: exec(compile(__import__("io").FileIO(__file__).readall()${decode}, __file__, "exec"))`,
    'finally: globals().pop("__file__", None)',
    'end',
  ].join('\n');
}

/** The lines of a file that a traceback names, outermost first. */
export function tracebackLines(traceback: string, file: string): number[] {
  return [...traceback.matchAll(/^ {2}File "(.*)", line (\d+)/gm)]
    .filter(([, name]) => name === file)
    .map(([, , line]) => Number(line));
}

/** Leaves out the frame of the block that ran a file. */
export function withoutLoaderFrame(traceback: string): string {
  return traceback.replace(/^ {2}File "<string>", line 2, in <module>\n/m, '');
}
