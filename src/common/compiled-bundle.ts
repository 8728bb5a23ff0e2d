/** Runs a bundle from V8's compiled code of an earlier session. Node does so itself only from version 22. */
import { readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { bytecodeFolder } from './bytecode-folder';

/** V8 compiles a function at its first call. So the saved code lists the kinds of work that it has seen, its `uses`. */
export class CompiledBundle {
  private readonly cache: string | undefined;
  /** Of the source, V8 itself checks only the length. */
  private readonly stamp: string;
  private readonly script: Script;
  private readonly uses: Set<string>;

  constructor(
    private readonly path: string,
    name: string,
  ) {
    const folder = bytecodeFolder();
    this.cache = folder && join(folder, `${name}-${process.versions.v8}`);
    const { ino, size, ctimeMs } = statSync(path);
    this.stamp = `${path} ${ino} ${size} ${ctimeMs}\0`;
    const saved = this.readSaved();
    const source = `(function (require, module, __dirname, __filename) {${readFileSync(path, 'utf8')}\n})`;
    this.script = new Script(source, { filename: path, cachedData: saved?.code });
    this.uses = new Set(this.script.cachedDataRejected ? [] : saved?.uses);
  }

  /** Gives what the bundle exports. */
  run(require: NodeJS.Require): unknown {
    const module = { exports: {} };
    (this.script.runInThisContext() as (...given: unknown[]) => void)(require, module, dirname(this.path), this.path);
    return module.exports;
  }

  lacks(uses: string[]): boolean {
    return !!this.cache && uses.some((use) => !this.uses.has(use));
  }

  /** For when these kinds of work have been done. Their names are single words. */
  save(uses: string[]): void {
    if (!this.cache || !this.lacks(uses)) return;
    for (const use of uses) this.uses.add(use);
    const [header, draft] = [`${this.stamp}${[...this.uses].join(' ')}\0`, `${this.cache}.${process.pid}`];
    try {
      writeFileSync(draft, Buffer.concat([Buffer.from(header), this.script.createCachedData()]), { flush: true });
      renameSync(draft, this.cache);
    } catch {
      // The next start is only slower.
    }
  }

  private readSaved(): { uses: string[]; code: Buffer } | undefined {
    try {
      const [bytes, stamp] = [readFileSync(this.cache ?? ''), Buffer.from(this.stamp)];
      const end = bytes.indexOf(0, stamp.length);
      if (end < 0 || !bytes.subarray(0, stamp.length).equals(stamp)) return undefined;
      return { uses: bytes.toString('utf8', stamp.length, end).split(' '), code: bytes.subarray(end + 1) };
    } catch {
      return undefined;
    }
  }
}
