import { join } from 'node:path';
import { describe } from 'vitest';
import { binOf, chosenVersions } from '../versions/chosen';
import { LUAJIT_VERSIONS } from '../versions/runtimes/luajit';
import { testCoroutines } from './luajit-coroutines';

// `npm test` runs Debian's.
for (const [name, version] of chosenVersions(LUAJIT_VERSIONS.filter(({ name }) => !name.includes('debian')))) {
  const program = join(await binOf(version), 'luajit');
  describe(name, () => testCoroutines(program));
}
