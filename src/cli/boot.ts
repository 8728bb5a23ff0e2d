/** Starts main.ts, quickly. */
import { join } from 'node:path';
import { CompiledBundle } from '../common/compiled-bundle';
import { keepHeapSmall, restoreFlags } from './heap';

const uses = process.argv.slice(2, 3).filter((command) => ['dap', 'backtrace'].includes(command));
const bundle = new CompiledBundle(join(__dirname, 'main.js'), 'adapter');
if (bundle.lacks(uses)) process.once('exit', () => (restoreFlags(), bundle.save(uses)));
if (uses.includes('dap')) keepHeapSmall();
bundle.run(require);
