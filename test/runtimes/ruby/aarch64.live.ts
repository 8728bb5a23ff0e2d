/** Debian's Rubies for AArch64, which are stripped and have no JIT. Emulation is slow, so these need a name on the command line. */
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { RUBY_VERSIONS } from '../../versions/runtimes/ruby';
import { expectRightAtPauses } from './anywhere';
import { Ruby, script } from './ruby';
import * as suites from './suites';

const FIXTURES = '/opt/fixtures';

/** It cannot be asked where its headers are. */
class ForeignRuby extends Ruby {
  constructor(private readonly root: string) {
    super(join(root, 'usr/bin/ruby'));
  }

  override includes() {
    const headers = join(this.root, 'usr/include');
    const name = readdirSync(headers).find((one) => one.startsWith('ruby-'))!;
    return [`-I${join(headers, name)}`, `-I${join(headers, 'aarch64-linux-gnu', name)}`];
  }

  /** Ruby resolves links itself, and would take the root's link to the temporary folder for a loop. */
  override launch(...given: Parameters<Ruby['launch']>) {
    for (const folder of [script(''), this.extension()]) cpSync(folder, join(this.root, FIXTURES), { recursive: true });
    const { program, args, env } = super.launch(...given);
    const moved = args.map((arg) => arg.replace(script(''), `${FIXTURES}/`).replace(this.extension(), FIXTURES));
    return { program, args: moved, env };
  }
}

const versions = chosenVersions(RUBY_VERSIONS).filter(([name]) => isNamed && name.endsWith('aarch64'));

describe.each(versions)('%s under QEMU', (_, { source }) => {
  let ruby: Ruby;
  useEmulator(source);
  beforeAll(async () => void (ruby = new ForeignRuby(await homeOf(source))));

  test("a crash shows Ruby's own trace", () => suites.expectCrash(ruby, 'interpreter'));
  test('values read as inspect writes them', () => suites.expectValues(ruby));
  test('fibers and threads have the stacks that Ruby gives them', () => suites.expectFibers(ruby, 'interpreter'));
  test("Ruby's own signals pass, and a crash stops", () => suites.expectOwnSignalsToPass(ruby));
  test('random pauses show no false frame', () => expectRightAtPauses(ruby, 'interpreter', 200));
});
