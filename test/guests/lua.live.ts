/** Runs the tests of Lua's debugger on the other builds of LuaJIT. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { binOf, chosenVersions } from '../versions/chosen';
import { LUAJIT_VERSIONS } from '../versions/runtimes/luajit';
import { testAttaching, testBreakpoints, testExpressions, testSteps } from './lua-suite';

// `npm test` runs Debian's.
describe.each(chosenVersions(LUAJIT_VERSIONS.filter(({ name }) => !name.includes('debian'))))('%s', (_, version) => {
  let luajit: string;
  beforeAll(async () => {
    luajit = join(await binOf(version), 'luajit');
  });
  for (const tests of [testAttaching, testBreakpoints, testSteps, testExpressions]) tests(() => luajit);
});
