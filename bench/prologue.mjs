// Runs prologue/main.ts: node bench/prologue.mjs [--every N] [--list] [LIBRARY…]
import { join } from 'node:path';
import { build } from 'esbuild';

const outfile = join(import.meta.dirname, '../build/bench/prologue.mjs');
const entryPoints = [join(import.meta.dirname, 'prologue/main.ts')];
await build({ entryPoints, outfile, bundle: true, platform: 'node', format: 'esm' });
await import(outfile);
