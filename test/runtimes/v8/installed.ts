/** The Nodes of test/versions/runtimes/v8.ts, for the *.live.ts files and the benchmark. */
import { join } from 'node:path';
import { binOf, chosenVersions, distinctVersions } from '../../versions/chosen';
import { V8_VERSIONS } from '../../versions/runtimes/v8';
import type { Node } from './node';

/** Installs them if need be, and leaves out those that the command line does not ask for. */
function install(choose: typeof distinctVersions, releases: (number | string)[]): Promise<Node[]> {
  const rows = releases.map((release) => {
    const row = V8_VERSIONS.find(({ name }) => name === `node-${release}-x86-64`);
    if (!row) throw new Error(`There is no row for Node ${release}.`);
    return row;
  });
  return Promise.all(choose(rows).map(async ([name, row]) => ({ name, path: join(await binOf(row), 'node') })));
}

/** For the suites, from which CI leaves out near twins. */
export const installedNodes = (...releases: (number | string)[]) => install(distinctVersions, releases);

export const allInstalledNodes = (...releases: (number | string)[]) => install(chosenVersions, releases);
