/** Runs the tests of stacks on conda-forge's builds, and pauses each build at random. */
import { beforeAll, describe } from 'vitest';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { CONDA_LUA_VERSIONS } from '../../versions/runtimes/lua';
import { testPauses, testStacks } from './suites';
import { DEBIAN_VERSIONS, debianLua, luaIn, type Build } from './support';

const chosen = chosenVersions(CONDA_LUA_VERSIONS);

describe.each(chosen)('%s', (name, version) => {
  let build: Build;
  beforeAll(async () => {
    build = luaIn(await binOf(version));
  });
  testStacks(() => build);
  if (isNamed || name.includes('5.5')) testPauses(() => build);
});

describe.each(isNamed && chosen.length > 0 ? DEBIAN_VERSIONS : [])("Debian's Lua %s", (version) => {
  testPauses(() => debianLua(version));
});
