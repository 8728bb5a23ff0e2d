/** Runs the bundle of main.ts from V8's compiled code of an earlier session. Node does so itself only from version 22. */
import { readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { bytecodeFolder } from '../common/bytecode-folder';
import { keepHeapSmall, restoreFlags } from './heap';

const bundle = join(__dirname, 'main.js');
const isAdapter = process.argv[2] === 'dap';

const folder = isAdapter ? bytecodeFolder() : undefined;
const cache = folder && join(folder, `adapter-${process.versions.v8}`);
// Of the source, V8 itself checks only the length.
const { ino, size, ctimeMs } = statSync(bundle);
const stamp = Buffer.from(`${bundle} ${ino} ${size} ${ctimeMs}\n`);

function readCompiled(path: string): Buffer | undefined {
  try {
    const bytes = readFileSync(path);
    return bytes.subarray(0, stamp.length).equals(stamp) ? bytes.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

function writeCompiled(path: string): void {
  restoreFlags();
  try {
    writeFileSync(`${path}.${process.pid}`, Buffer.concat([stamp, script.createCachedData()]), { flush: true });
    renameSync(`${path}.${process.pid}`, path);
  } catch {
    // The next start is only slower.
  }
}

const cachedData = cache ? readCompiled(cache) : undefined;
const source = `(function (require, module, __dirname, __filename) {${readFileSync(bundle, 'utf8')}\n})`;
const script = new Script(source, { filename: bundle, cachedData });
// By then it also holds the functions that a session has called.
if (cache && (!cachedData || script.cachedDataRejected)) process.once('exit', () => writeCompiled(cache));
if (isAdapter) keepHeapSmall();
(script.runInThisContext() as (...given: unknown[]) => void)(require, { exports: {} }, __dirname, bundle);
