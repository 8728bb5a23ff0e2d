/** Runs the suites on each JDK for AArch64, under QEMU. Unless the command line names them, the newest runs a few tests. */
import { join } from 'node:path';
import { describe } from 'vitest';
import { homeOf, isNamed } from '../../versions/chosen';
import { SIGNING_PROCESSOR, useEmulator } from '../../versions/emulated';
import { systemWith, useMachine } from '../../versions/machine';
import { libraryFoldersOf } from '../../versions/runtimes/hotspot';
import { chosenAarch64Jdks } from './aarch64';
import { Jdk } from './java';
import { pauseSuite, singleStepSuite } from './suites/anywhere';
import { collectorSuite } from './suites/collectors';
import { compiledSuite } from './suites/compiled';
import { crashSuite, machineSuite, tierSuite } from './suites/crashes';
import { foreignSuite } from './suites/foreign';
import { parkedSuite } from './suites/parked';
import { stackSuite } from './suites/stacks';
import { strippedSuite } from './suites/stripped';
import { valueSuite } from './suites/values';
import { virtualSuite } from './suites/virtual';
import { waitSuite } from './suites/waits';

/** The JDK interrupts blocking I/O with signal 62, for which QEMU has no room unless it is told to make some. */
const SIGNAL_MAP = { QEMU_RTSIG_MAP: '32 36 2,62 38 1' };
/** gdb gets through a signal's frame only if the vectors have their greatest length. */
const PROCESSOR = `${SIGNING_PROCESSOR},sve256=on,sme=off`;

const chosen = chosenAarch64Jdks();
for (const { name, source, folder, tools, options } of isNamed ? chosen : chosen.slice(-1)) {
  const jdk = new Jdk(join(await homeOf(source), folder), join(await homeOf(tools), 'lib/jvm'), options);
  describe(name, () => {
    useEmulator(source, { cpu: PROCESSOR, env: SIGNAL_MAP, libraryFolders: libraryFoldersOf(jdk.home) });
    tierSuite(jdk);
    pauseSuite(jdk, isNamed ? 200 : 25);
    if (!isNamed) return;
    for (const suite of [stackSuite, valueSuite, compiledSuite, crashSuite, strippedSuite, collectorSuite]) suite(jdk);
    waitSuite(jdk, false);
    for (const tier of ['C1', 'C2'] as const) singleStepSuite(jdk, tier);
    if (jdk.release >= 21) for (const suite of [foreignSuite, virtualSuite]) suite(jdk, true);
    if (jdk.release >= 21) parkedSuite(jdk, false);
  });
}

for (const { name, packages, release, folder, tools, options } of isNamed ? chosen : []) {
  const jdk = new Jdk(`/${folder}`, join(await homeOf(tools), 'lib/jvm'), options);
  describe(`${name} on a machine`, () => {
    useMachine(systemWith(packages, release));
    machineSuite(jdk);
  });
}
