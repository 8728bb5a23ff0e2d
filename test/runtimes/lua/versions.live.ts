/** Runs the suites on conda-forge's builds. A name, as in `npm run test:runtimes -- lua-5`, adds the long ones, on every build. */
import { beforeAll, describe } from 'vitest';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { CONDA_LUA_VERSIONS } from '../../versions/runtimes/lua';
import { testBreakpoints, testExpressions, testRunning, testSteps, testWalk } from './debugger-suites';
import { testPauses, testPausesInAgent, testStacks } from './suites';
import { DEBIAN_VERSIONS, debianLua, luaIn, type Build } from './support';

const DEBUGGER_SUITES = [testBreakpoints, testExpressions, testSteps, testRunning, testWalk];
const chosen = chosenVersions(CONDA_LUA_VERSIONS);

describe.each(chosen)('%s', (name, version) => {
  let build: Build;
  beforeAll(async () => {
    build = luaIn(await binOf(version));
  });
  // `npm test` runs a 5.4.
  const suites = isNamed || name.includes('5.5') ? [testStacks, testPauses, ...DEBUGGER_SUITES] : [testStacks];
  for (const tests of suites) tests(() => build);
});

describe.each(isNamed && chosen.length > 0 ? DEBIAN_VERSIONS : [])("Debian's Lua %s", (version) => {
  for (const tests of [testPauses, testPausesInAgent, ...DEBUGGER_SUITES]) tests(() => debianLua(version));
});
