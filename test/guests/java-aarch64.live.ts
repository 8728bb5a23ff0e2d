/** The Java debugger on an emulated AArch64 machine. Each test takes minutes there, so they run only when named. */
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { buildAgent, JAVA_AGENT } from '../../scripts/agents.mjs';
import { Jdk } from '../runtimes/hotspot/java';
import { homeOf, isNamed } from '../versions/chosen';
import { systemWith, useMachine } from '../versions/machine';
import { chosenAarch64Jdks } from '../runtimes/hotspot/aarch64';
import { breakpointSuite, exceptionSuite, stepSuite, threadSuite } from './java-suites';
import { builder } from './java-support';

for (const { name, packages, release, folder, tools, options } of isNamed ? chosenAarch64Jdks() : []) {
  const jdk = new Jdk(`/${folder}`, join(await homeOf(tools), 'lib/jvm'));
  const build = builder(jdk);
  const java: typeof build = (parts, flags = []) => build(parts, [...options, ...flags]);
  describe(name, () => {
    useMachine(systemWith(packages, release));
    beforeAll(() => expect(buildAgent(JAVA_AGENT, 'arm64')).toBe(true));
    for (const suite of [breakpointSuite, stepSuite, exceptionSuite, threadSuite]) suite(java, jdk);
  });
}
