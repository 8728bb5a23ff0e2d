/** A cargo command line as the user would type it, taken apart so that its build and its run can be separated. */

export type Verb = 'build' | 'run' | 'test' | 'bench';

export interface CargoCommand {
  /** rustup's `+nightly`, if there is one. */
  toolchain: string[];
  verb: Verb;
  /** Each with its value, as it was written. */
  options: string[][];
  /** A test's name, or arguments of `run` that need no `--`. */
  operands: string[];
  /** What follows `--`. */
  programArgs: string[];
}

const VERBS = new Map<string, Verb>(
  (['build', 'run', 'test'] as const).flatMap((verb) => [[verb, verb] as const, [verb.charAt(0), verb] as const]),
).set('bench', 'bench');

const TAKES_VALUE =
  /^(-[pFjZCm]|--(package|exclude|bin|example|test|bench|features|jobs|profile|target|target-dir|manifest-path|lockfile-path|artifact-dir|message-format|color|config))$/;
/** We decide these ourselves. */
const OURS = /^--(message-format|color|no-run|no-fail-fast)$/;

/** `--name` for `--name=value`, and `-n` for `-nvalue`. */
export function nameOf([word = '']: string[]): string {
  return word.startsWith('--') ? word.replace(/=.*/s, '') : word.slice(0, 2);
}

export function parseCargoCommand(args: string[]): CargoCommand {
  const words = [...args];
  const toolchain = words[0]?.startsWith('+') ? words.splice(0, 1) : [];
  const options: string[][] = [];
  const operands: string[] = [];
  for (let word; (word = words.shift()) !== undefined && word !== '--';) {
    if (!word.startsWith('-')) operands.push(word);
    else options.push(TAKES_VALUE.test(word) && /^[^-]/.test(words[0] ?? '') ? [word, ...words.splice(0, 1)] : [word]);
    // For `run`, all that follows an operand is the program's.
    if (operands.length > 1 && VERBS.get(operands[0] ?? '') === 'run') break;
  }
  const [name, ...rest] = operands;
  const verb = VERBS.get(name ?? '');
  if (!verb) {
    const given = name === undefined ? '' : `, not "${name}"`;
    throw new Error(
      `"cargo.args" must start with "run", "test", "bench" or "build"${given}. Each word is a string of its own.`,
    );
  }
  if (options.some((option) => nameOf(option) === '--doc'))
    throw new Error('Documentation tests cannot be debugged, since cargo keeps no program for them. Remove "--doc".');
  const kept = options.filter((option) => !OURS.test(nameOf(option)));
  return { toolchain, verb, options: kept, operands: rest, programArgs: words };
}

/** The arguments that build what the command would run, and run nothing. */
export function buildArguments({ toolchain, verb, options, operands }: CargoCommand, ours: string[]): string[] {
  const start = verb === 'run' ? ['build'] : [verb, ...(verb === 'build' ? [] : ['--no-run']), ...operands];
  return [...toolchain, ...start, ...ours, ...options.flat()];
}

export function runArguments(
  { toolchain, verb, options, operands, programArgs }: CargoCommand,
  ours: string[],
): string[] {
  const end = verb === 'run' ? ['--', ...operands, ...programArgs] : [...operands, '--', ...programArgs];
  return [...toolchain, verb, ...ours, ...options.flat(), ...end];
}
