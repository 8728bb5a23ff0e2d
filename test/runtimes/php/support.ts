/** Starts the PHP fixtures on a build, and reads what they and the debugger show. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { compile, fixture, scratch } from '../../support/files';
import { PHP_8_2, phpCommand, type PhpFiles, type Tier } from '../../versions/runtimes/php';
import { reachesRoot } from '../../versions/trace';

export const TIERS: Tier[] = ['interpreter', 'function', 'tracing'];

/** An installed PHP. */
export class Build {
  private compiled: string | undefined;

  constructor(
    readonly bin: string,
    readonly files: PhpFiles,
    /** The folder that holds `Zend` and `main`. */
    private readonly headers: () => string,
  ) {}

  get extension() {
    const includes = ['.', 'main', 'Zend', 'TSRM'].map((folder) => `-I${join(this.headers(), folder)}`);
    return (this.compiled ??= compile('php/extension.c', ['-shared', '-fPIC', '-D_GNU_SOURCE', ...includes]));
  }

  /** The launch configuration for a fixture, or a script by its whole path, and a function that reads its report. */
  prepare(script: string, tier: Tier = 'interpreter', settings: string[] = []) {
    const [program, ...options] = phpCommand(this.bin, this.files, tier, [`extension=${this.extension}`, ...settings]);
    const [cwd, path] = [scratch(), script.startsWith('/') ? script : fixture(`php/${script}`)];
    const file = join(cwd, 'report.json');
    return {
      launch: { program, args: [...options, path], cwd, env: { REPORT: file } },
      report: () => JSON.parse(readFileSync(file, 'utf8')),
    };
  }
}

export const SYSTEM_HEADERS = () => execFileSync('php-config8.2', ['--include-dir'], { encoding: 'utf8' }).trim();

/** The distribution's, which is stripped. */
export const SYSTEM_PHP = new Build('/usr/bin', PHP_8_2, SYSTEM_HEADERS);

export const isPhp = ({ name }: DAP.StackFrame) => name.startsWith('[php] ');
export const isLoop = ({ name }: DAP.StackFrame) => /^(execute_ex|PHP JIT code)/.test(name);
export const isRooted = (stack: DAP.StackFrame[]) => reachesRoot(stack.map(({ name }) => name));
export const labelsOf = (stack: DAP.StackFrame[]) =>
  stack.flatMap(({ name, presentationHint }) => (presentationHint === 'label' ? name : []));

/** The PHP rows, as trace.php writes calls. */
export function callsOf(stack: DAP.StackFrame[]) {
  return stack.filter(isPhp).map(({ name, source, line }) => {
    const file = source?.path ?? source?.name ?? '';
    return name.slice('[php] '.length) + (file.includes('.php') ? ` ${basename(file)}:${line}` : '');
  });
}

export const rowOf = (stack: DAP.StackFrame[], name: string) => stack.find((row) => row.name === `[php] ${name}`)!;
