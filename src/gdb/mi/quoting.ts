/** The thread, and the frame in it, that a command applies to. */
export interface Context {
  thread: number;
  level?: number;
}

export type Argument = string | number;

function refuseNul(value: string): string {
  if (value.includes('\0')) throw new Error(`gdb cannot take the NUL character in ${JSON.stringify(value)}`);
  return value;
}

/** One argument of an MI command. Whatever it holds, the command stays on one line. */
export function quoteMi(value: string): string {
  if (/^[\w*.+-]+$/.test(value) && !/^--./.test(value)) return value;
  const escape = (character: string): string =>
    '"\\'.includes(character) ? `\\${character}` : `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  // Other characters go as raw UTF-8, which every command accepts.
  return `"${refuseNul(value).replace(/["\\]|[^ -~\u0080-\uffff]/g, escape)}"`;
}

export function formatCommand(name: string, args: Argument[], context?: Context): string {
  const thread = context ? ['--thread', context.thread] : [];
  const frame = context?.level === undefined ? [] : ['--frame', context.level];
  return [name, ...thread, ...frame, ...args.map((arg) => quoteMi(String(arg)))].join(' ');
}

/** One argument of a console command that splits them, such as `file`. */
export function quoteWord(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&')}"`;
}

/** One word for the POSIX shell that starts the program. */
export function quoteShell(word: string): string {
  return `'${refuseNul(word).replaceAll("'", `'\\''`)}'`;
}
