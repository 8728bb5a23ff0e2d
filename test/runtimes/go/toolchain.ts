/** Builds the programs in fixtures/go, with no network and no telemetry. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { goBuildCache } from '../../../scripts/cache.mjs';
import { fixture, scratch, write } from '../../support/files';

export interface Build {
  flags?: string[];
  env?: NodeJS.ProcessEnv;
}

export const STRIPPED = '-ldflags=-s -w';
export const UNOPTIMISED = '-gcflags=-N -l';
export const PURE = { CGO_ENABLED: '0' };

export const sourceOf = (name: string) => fixture(`go/${name}/main.go`);

export function goEnvironment() {
  const settings = scratch();
  write(join(settings, 'go/telemetry/mode'), 'off');
  const offline = { GOTOOLCHAIN: 'local', GOPROXY: 'off', GOFLAGS: '-mod=mod', XDG_CONFIG_HOME: settings };
  return { ...process.env, ...offline, GOCACHE: goBuildCache, CGO_ENABLED: '1', CC: 'gcc' };
}

export class Toolchain {
  private readonly built = new Map<string, Promise<string>>();

  constructor(
    private readonly findGo: () => Promise<string> | string = () => 'go',
    private readonly env: NodeJS.ProcessEnv = {},
  ) {}

  /** Each program is built once. */
  build(name: string, options: Build = {}) {
    const key = JSON.stringify([name, options]);
    if (!this.built.has(key)) this.built.set(key, this.compile(name, options));
    return this.built.get(key)!;
  }

  private async compile(name: string, { flags = [], env }: Build) {
    const program = join(scratch(), name);
    await promisify(execFile)(await this.findGo(), ['build', '-buildvcs=false', ...flags, '-o', program, `./${name}`], {
      cwd: fixture('go'),
      env: { ...goEnvironment(), ...this.env, ...env },
    });
    return program;
  }
}
