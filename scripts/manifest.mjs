// Writes what the extension contributes, with the launch and settings schemas, into package.json.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { projectRoot } from './run.mjs';

const { outputFiles } = await build({
  entryPoints: [join(projectRoot, 'src/extension/contributions.ts')],
  bundle: true,
  platform: 'node',
  format: 'esm',
  write: false,
});
const { capabilities, contributions } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

const path = join(projectRoot, 'package.json');
const manifest = { ...JSON.parse(readFileSync(path, 'utf8')), capabilities, contributes: contributions };
writeFileSync(path, `${JSON.stringify(manifest, undefined, 2)}\n`);
