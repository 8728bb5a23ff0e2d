import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Sources } from '../../../src/runtimes/hotspot/sources/sources';
import { scratch, write } from '../../support/files';
import { defaultJdk, rowOf, sourceFolder, sourceOf, stopped } from './java';

const jdk = defaultJdk();

test.each([
  'a/b/C.java',
  'src/a/b/C.java',
  'java/a/b/C.java',
  'java/src/a/b/C.java',
  'src/test/java/a/b/C.java',
  'services/billing/core/src/main/java/a/b/C.java',
  'app/src/jvmMain/kotlin/a/b/C.java',
])('a source is found at %s', (place) => {
  const root = scratch();
  for (const decoy of ['other/C.java', 'target/src/a/b/C.java']) write(join(root, decoy), '');
  const path = write(join(root, place), '');
  expect(new Sources([scratch(), root], undefined).find('a/b/C$Inner', 'C.java')).toEqual({ path });
});

test("the JDK's own sources come from its archive, and a missing file says where it was sought", () => {
  const [home, tree] = [scratch(), scratch()];
  write(join(tree, 'java.base/java/lang/Thread.java'), 'class Thread {}');
  execFileSync(jdk.tool('jar'), ['cfM0', write(join(home, 'lib/src.zip'), ''), '-C', tree, '.']);
  const sources = new Sources([home], join(home, 'lib/server/libjvm.so'));
  expect(sources.find('java/lang/Thread', 'Thread.java').content!()).toBe('class Thread {}');
  expect(sources.find('a/B', 'B.java').content!()).toMatch(
    new RegExp(`a/B.java was not found[^]*${home}[^]*sourceRoots`),
  );
});

test('sourceRoots may name a jar of sources', async () => {
  const jar = join(scratch(), 'sources.jar');
  execFileSync(jdk.tool('jar'), ['cf', jar, '-C', sourceFolder, '.']);
  const client = await stopped({ ...jdk.java([], 'Values'), cwd: scratch(), sourceRoots: [jar] });
  const { source } = rowOf(await client.stack(), 'Values.show');
  expect((await client.request('source', { source })).content).toBe(readFileSync(sourceOf('Values'), 'utf8'));
});
