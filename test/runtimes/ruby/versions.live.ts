/** Every version of Ruby in every tier. Without names on the command line, a sample. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { scratch } from '../../support/files';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { RUBY_VERSIONS } from '../../versions/runtimes/ruby';
import { expectRightAtEachInstruction, expectRightAtPauses } from './anywhere';
import { DEBIAN_RUBY, Ruby, type Tier } from './ruby';
import * as suites from './suites';

/** The last is the one that a sample runs. conda-forge's 3.2 has no JIT. */
const TIERS_OF: Record<string, Tier[]> = {
  '3.1': ['interpreter', 'YJIT'],
  '3.2': ['interpreter'],
  '3.3': ['interpreter', 'YJIT with frame pointers', 'YJIT'],
  '3.4': ['interpreter', 'YJIT with frame pointers', 'YJIT'],
  '4.0': ['interpreter', 'YJIT with frame pointers', 'YJIT', 'ZJIT'],
};

/** The same Ruby, with a library that has only its exported symbols, as a distribution ships it. */
function stripped(ruby: Ruby) {
  const [folder, [libraries]] = [scratch(), ruby.config('libdir')];
  const name = readdirSync(libraries).find((file) => /^libruby\.so\.\d+\.\d+$/.test(file))!;
  execFileSync('strip', ['-o', join(folder, name), join(libraries, name)]);
  // Its own search path for its libraries, and for Ruby's, starts from where it lies.
  const RUBYLIB = ruby.config('rubylibdir', 'rubyarchdir').join(':');
  return new Ruby(ruby.program, { LD_PRELOAD: join(folder, name), LD_LIBRARY_PATH: libraries, RUBYLIB });
}

const versions = chosenVersions(RUBY_VERSIONS).filter(
  ([name]) => name.endsWith('x86-64') && (isNamed || !name.includes('debian')),
);

describe.each(versions)('%s', (name, version) => {
  const isDebian = name.includes('debian');
  const allTiers = TIERS_OF[name.split('-')[1]];
  const best = allTiers.at(-1)!;
  const tiers = isNamed ? allTiers : [best];
  let ruby: Ruby;
  beforeAll(async () => void (ruby = new Ruby(isDebian ? DEBIAN_RUBY : join(await binOf(version), 'ruby'))));

  test.each(tiers)("a crash shows Ruby's own trace: %s", (tier) => suites.expectCrash(ruby, tier));
  test('values read as inspect writes them', () => suites.expectValues(ruby));
  test('fibers and threads have the stacks that Ruby gives them', () => suites.expectFibers(ruby, best));
  test("Ruby's own signals pass, and a crash stops", () => suites.expectOwnSignalsToPass(ruby));
  if (!isDebian) test('stripped, a crash shows the same', () => suites.expectCrash(stripped(ruby), best));
  if (isNamed || best === 'ZJIT')
    test.each(tiers)('random pauses show no false frame: %s', (tier) =>
      expectRightAtPauses(ruby, tier, isNamed ? 200 : 50),
    );
  if (!isNamed) return;

  test('a core of a crash in a thread shows the same', () => suites.expectCrashInCore(ruby, best));
  if (!/-3\.[12]-/.test(name))
    test('a thread under M:N scheduling has a whole stack', () => suites.expectSharedThread(ruby));
  test('Step Out returns to the caller', () => suites.expectToStepOut(ruby, best));
  if (!isDebian) test('stripped, fibers are the same', () => suites.expectFibers(stripped(ruby), best));
  test.each(tiers)('each instruction shows no false frame: %s', (tier) => expectRightAtEachInstruction(ruby, tier));
});
