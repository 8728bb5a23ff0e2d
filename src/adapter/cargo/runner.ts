/**
 * Finds out how cargo would start a program. Its folder, arguments and variables depend on manifests, build scripts,
 * configuration files and cargo's version. So cargo is told to run it, with a `runner` that only reports what it got.
 */
import type { Environment } from '../../gdb/commands/invocation';

export interface CargoInvocation {
  executable: string;
  args: string[];
  cwd: string;
  /** Where it differs from our own. */
  env: Environment;
}

const WANTED = 'FRAMEWRIGHT_CARGO_PROGRAM';
const MARK = '\0framewright-runner\0';

/** It passes over other test programs. Its failure keeps cargo from going on to documentation tests. */
export const RUNNER_SCRIPT = `[ -z "$${WANTED}" ] || [ "$1" -ef "$${WANTED}" ] || exit 0
printf '\\0framewright-runner\\0'
printf '%s\\0' "$PWD" "$#" "$@"
command -p cat "/proc/$$/environ"
exit 1
`;

export interface RunnerSettings {
  options: string[];
  env: Record<string, string>;
}

/**
 * What puts the script in place of any runner of the user's, which might flash a board. A runner for a named target
 * ranks highest, and the name of any but the host is that of a folder above the programs.
 */
export function runnerSettings(script: string, host: string, programs: string[], wanted = ''): RunnerSettings {
  const targets = [host, ...programs.flatMap((path) => path.split('/').slice(1, -2))];
  const names = targets.map((target) => `CARGO_TARGET_${target.toUpperCase().replace(/\W/g, '_')}_RUNNER`);
  const runner = `/bin/sh ${script}`;
  return {
    options: ['--config', `target.'cfg(all())'.runner=${JSON.stringify(runner)}`],
    env: { ...Object.fromEntries(names.map((name) => [name, runner])), [WANTED]: wanted },
  };
}

/** `undefined` if the runner was not reached. */
export function readReport(output: string, settings: RunnerSettings): CargoInvocation | undefined {
  const [cwd, count, executable, ...rest] = output.split(MARK)[1]?.split('\0') ?? [];
  if (!cwd || !executable) return undefined;
  const args = rest.splice(0, Number(count) - 1);
  const entries = rest.filter(Boolean).map((entry) => entry.split(/=(.*)/s, 2) as [string, string]);
  const changed = entries.filter(([name, value]) => name && !(name in settings.env) && process.env[name] !== value);
  return { executable, args, cwd, env: Object.fromEntries(changed) };
}
