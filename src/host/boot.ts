/** Starts main.ts, quickly. */
import { join } from 'node:path';
import { CompiledBundle } from '../common/compiled-bundle';
import type * as Main from './main';

const bundle = new CompiledBundle(join(__dirname, 'host-main.js'), 'host');
// A host is ended by force, so it cannot save its code as it exits.
(bundle.run(require) as typeof Main).start((builtins) => bundle.save(['rows', ...builtins]));
