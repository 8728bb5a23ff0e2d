/** Runs the suites on each JDK of the table. */
import { join } from 'node:path';
import { describe } from 'vitest';
import { Jdk } from '../runtimes/hotspot/java';
import { distinctVersions, homeOf } from '../versions/chosen';
import { JDK_VERSIONS } from '../versions/runtimes/hotspot';
import { breakpointSuite, exceptionSuite, stepSuite, threadSuite } from './java-suites';
import { builder } from './java-support';

for (const [name, { source }] of distinctVersions(JDK_VERSIONS)) {
  const jdk = new Jdk(join(await homeOf(source), 'lib/jvm'));
  const java = builder(jdk);
  describe(name, () => {
    for (const suite of [breakpointSuite, stepSuite, exceptionSuite, threadSuite]) suite(java, jdk);
  });
}
