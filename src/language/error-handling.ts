/** `with error-handling MODE -- COMMAND`, which we add to gdb's language. */
import { readStatement, type Statement } from './script';

export const ERROR_MODES = ['abort-execution', 'print-and-continue', 'silently-ignore'] as const;
export type ErrorMode = (typeof ERROR_MODES)[number];

const USAGE = `Write "with error-handling MODE -- COMMAND", where MODE is one of ${ERROR_MODES.join(', ')}.`;
export const ERROR_HANDLING_HELP = `Run a command, or the file that it sources, with a way of handling errors.\n${USAGE}`;

export type WithErrorHandling = { mode: ErrorMode; command: Statement } | { fault: string };

/** `undefined` for any other command. */
export function readWithErrorHandling({ word, argument, line, lastLine }: Statement): WithErrorHandling | undefined {
  if (!/^(w|wit|with)$/.test(word) || !/^error-handling(\s|$)/.test(argument)) return undefined;
  const [, name, command] = /^error-handling\s+(\S+)\s+--\s+(.+)$/s.exec(argument) ?? [];
  if (!name || !command) return { fault: USAGE };
  // As with gdb's own settings, the start of a value will do.
  const mode = ERROR_MODES.find((one) => one.startsWith(name));
  if (!mode) return { fault: `There is no mode "${name}". ${USAGE}` };
  return { mode, command: readStatement(command, line, lastLine) };
}

/** The whole lines that a line could be the start of, as far as this command goes. */
export function completeErrorHandling(line: string): string[] {
  const lines = /^with error-handling /.test(line)
    ? ERROR_MODES.map((mode) => `with error-handling ${mode}`)
    : ['with error-handling'];
  return line.startsWith('with ') ? lines.filter((whole) => whole.startsWith(line)) : [];
}
