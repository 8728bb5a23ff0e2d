/** Runs the suites on each JDK of the table. */
import { join } from 'node:path';
import { describe } from 'vitest';
import { distinctVersions, homeOf, isNamed } from '../../versions/chosen';
import { JDK_VERSIONS } from '../../versions/runtimes/hotspot';
import { Jdk } from './java';
import { pauseSuite } from './suites/anywhere';
import { collectorSuite } from './suites/collectors';
import { compiledSuite } from './suites/compiled';
import { crashSuite } from './suites/crashes';
import { foreignSuite } from './suites/foreign';
import { parkedSuite } from './suites/parked';
import { stackSuite } from './suites/stacks';
import { strippedSuite } from './suites/stripped';
import { valueSuite } from './suites/values';
import { virtualSuite } from './suites/virtual';
import { waitSuite } from './suites/waits';

for (const [name, { source }] of distinctVersions(JDK_VERSIONS)) {
  const jdk = new Jdk(join(await homeOf(source), 'lib/jvm'));
  describe(name, () => {
    for (const suite of [stackSuite, valueSuite, compiledSuite, crashSuite, strippedSuite, collectorSuite]) suite(jdk);
    waitSuite(jdk, isNamed);
    pauseSuite(jdk, 200);
    // Single steps are slow, so only the newest JDK takes them.
    const isNewest = name === JDK_VERSIONS.at(-1)!.name;
    if (jdk.release >= 21) for (const suite of [foreignSuite, virtualSuite]) suite(jdk, isNewest);
    if (jdk.release >= 21) parkedSuite(jdk, isNewest || isNamed);
  });
}
