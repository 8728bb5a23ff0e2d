/** How the tests build the extension for a Ruby, run its scripts, and spell its rows. */
import { execFileSync } from 'node:child_process';
import { basename, dirname, join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { compile, fixture, scratch } from '../../support/files';
import type { Launch } from '../two-runtimes-support';

export const DEBIAN_RUBY = '/usr/bin/ruby';

export const TIERS = {
  interpreter: [],
  YJIT: ['--yjit'],
  'YJIT with frame pointers': ['--yjit', '--yjit-perf=fp'],
  ZJIT: ['--zjit'],
};
export type Tier = keyof typeof TIERS;

export const script = (name: string) => fixture(`ruby/${name}`);

export class Ruby {
  private folder: string | undefined;

  constructor(
    readonly program: string,
    readonly env: Record<string, string> = {},
  ) {}

  /** The flags with which C code finds this Ruby's headers. */
  includes() {
    return this.config('rubyhdrdir', 'rubyarchhdrdir').map((folder) => `-I${folder}`);
  }

  config(...names: string[]) {
    const print = `puts RbConfig::CONFIG.values_at(*ARGV)`;
    return execFileSync(this.program, ['-rrbconfig', '-e', print, ...names], { encoding: 'utf8' })
      .trimEnd()
      .split('\n');
  }

  /** The folder of the extension, which is built once. */
  extension() {
    const flags = () => ['-shared', '-fPIC', ...this.includes(), script('other.c')];
    return (this.folder ??= dirname(compile('ruby/native.c', flags(), join(scratch(), 'native.so'))));
  }

  launch(name: string, tier: Tier = 'interpreter', ...args: string[]): Launch {
    const path = name.includes('/') ? name : script(name);
    const options = ['--disable-gems', `-I${this.extension()}`, `-I${script('')}`, ...TIERS[tier]];
    return { program: this.program, args: [...options, path, ...args], env: { LC_ALL: 'C.UTF-8', ...this.env } };
  }
}

export const isRubyRow = ({ name }: DAP.StackFrame) => name.startsWith('[rb] ');

/** The Ruby rows, spelled as oracle.rb prints Ruby's own. */
export function rubyLines(stack: DAP.StackFrame[]) {
  return stack
    .filter(isRubyRow)
    .map(({ name, source, line }) => `${name.slice(5)} ${basename(source?.path ?? source?.name ?? '')}:${line}`);
}

export const labelsOf = (stack: DAP.StackFrame[]) =>
  stack.filter(({ presentationHint }) => presentationHint === 'label').map(({ name }) => name);

export const ROOT = /^(main|_start|\w*clone3?)$/;

/** The extension's functions whose next Ruby row is not their own method's. */
export function misplacedFunctions(stack: DAP.StackFrame[]) {
  return stack.flatMap(({ name }, index) => {
    const [, method] = /^native_(through|protect|crash|mark)$/.exec(name) ?? [];
    const next = stack.slice(index).find(isRubyRow)?.name ?? '';
    return method === undefined || next.endsWith(method) ? [] : `${name} is above ${next}`;
  });
}
