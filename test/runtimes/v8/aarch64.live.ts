/** The suites of x86-64, under QEMU. That is slow, so all but a sample run only for the versions that are named. */
import { join } from 'node:path';
import { describe } from 'vitest';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { systemWith, useMachine } from '../../versions/machine';
import { V8_VERSIONS } from '../../versions/runtimes/v8';
import {
  ENTERING_OPTIMISED,
  ENTERING_SPARKPLUG,
  randomPauses,
  RESUMING_BUILTIN,
  RESUMING_IN_SPARKPLUG,
  singleSteps,
  THROWING,
} from './suites/any-instruction';
import { AWAITED } from './suites/awaited';
import { MOVING } from './suites/moving';
import { SCOPES } from './suites/scopes';
import { ATTACH_ON_MACHINE, CORE_ON_MACHINE, CRASH, WASM_TRAPS } from './suites/targets';
import { TIERS } from './suites/tiers';
import { ARGUMENTS, NATIVE_VALUES } from './suites/values';

const SAMPLE = [TIERS, singleSteps('sparkplug', 40)];
const EVERY_VERSION = [
  ...[TIERS, CRASH, WASM_TRAPS, AWAITED, ARGUMENTS, NATIVE_VALUES, SCOPES, MOVING],
  ...(['ignition', 'sparkplug', 'turbofan'] as const).map((tier) => singleSteps(tier, 300)),
  ...[randomPauses(200), THROWING, ENTERING_SPARKPLUG, ENTERING_OPTIMISED, RESUMING_BUILTIN],
];
const BEFORE_MAGLEV = /^node-2[02]\b/;

for (const [name, version] of chosenVersions(V8_VERSIONS.filter(({ source }) => source.system))) {
  if (!isNamed && name !== 'node-24-aarch64') continue;
  const node = { name, path: join(await binOf(version), 'node') };
  const own = BEFORE_MAGLEV.test(name) ? RESUMING_IN_SPARKPLUG : singleSteps('maglev', 300);
  describe('under QEMU', () => {
    useEmulator(version.source);
    for (const suite of isNamed ? [...EVERY_VERSION, own] : SAMPLE) suite([node]);
  });
  if (!isNamed) continue;
  describe('on a machine', () => {
    // Python's tests install this system anyway, and it has the libraries that Node needs.
    useMachine(systemWith('python3 libpython3-dev', 'trixie'));
    for (const suite of [CORE_ON_MACHINE, ATTACH_ON_MACHINE]) suite([node]);
  });
}
