// Runs the versions in test/versions/table.ts live: npm run test:runtimes -- [--record] [NAME…]
import { parseArgs } from 'node:util';
import { requireMicromamba } from './conda.mjs';
import { fail, run } from './run.mjs';

function readArguments() {
  try {
    return parseArgs({ options: { record: { type: 'boolean' } }, allowPositionals: true });
  } catch (error) {
    fail(`${error.message}\nUsage: npm run test:runtimes -- [--record] [NAME…]`);
  }
}

const { values, positionals: names } = readArguments();
requireMicromamba("The runtimes' other versions");
const files = values.record ? ['test/versions/runtimes.live.ts'] : [];
run('npx', ['--no', '--', 'vitest', 'run', '--config', 'test/versions/vitest.config.mjs', ...files], {
  env: { ...process.env, FRAMEWRIGHT_RECORD: values.record ? '1' : '', FRAMEWRIGHT_VERSIONS: names.join(' ') },
});
