/** The JavaScript debugger on an emulated AArch64 machine. It takes minutes, so only named versions run. */
import { join } from 'node:path';
import { describe } from 'vitest';
import { binOf, chosenVersions, isNamed } from '../versions/chosen';
import { systemWith, useMachine } from '../versions/machine';
import { V8_VERSIONS } from '../versions/runtimes/v8';
import { MIXED } from './node-steps';

const rows = isNamed ? chosenVersions(V8_VERSIONS.filter(({ source }) => source.system)) : [];
for (const [name, version] of rows) {
  const node = { name, path: join(await binOf(version), 'node') };
  describe('on a machine', () => {
    // Python's tests install this system anyway, and it has the libraries that Node needs.
    useMachine(systemWith('python3 libpython3-dev', 'trixie'));
    MIXED([node]);
  });
}
