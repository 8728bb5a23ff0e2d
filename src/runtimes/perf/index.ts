import { defineJitReader, type CodeRegion, type JitReader } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { fileFinder, type PerfFile } from './files';
import { FollowedFile } from './followed-file';
import { JitdumpParser } from './jitdump';
import { MapParser } from './map';
import { unflushedJitdump } from './unflushed';

const PARSERS = { map: MapParser, jitdump: JitdumpParser };

/** Names generated code from the files that runtimes write for the `perf` profiler. */
export function perfReader(): JitReader {
  const followed = new Map<string, FollowedFile>();
  let findFiles: (() => PerfFile[]) | undefined;
  const follow = ({ path, format, owners }: PerfFile): FollowedFile => {
    const warn = (problem: string): void => console.warn(`${path}: ${problem}.`);
    const file = followed.get(path) ?? new FollowedFile(path, owners, () => new PARSERS[format](warn), warn);
    followed.set(path, file);
    return file;
  };
  return defineJitReader({
    name: 'perf',
    priority: 0,
    // Each process is asked about anew, and has files of its own.
    activate() {
      followed.clear();
      findFiles = undefined;
      return true;
    },
    *poll(target, { root }: Partial<RuntimeSettings>): Generator<CodeRegion, void> {
      if (!target.pid) return;
      findFiles ??= fileFinder(target, target.pid, root);
      for (const file of findFiles())
        yield* follow(file).readNew(
          file.notBefore,
          file.format === 'jitdump' ? () => unflushedJitdump(target) : undefined,
        );
    },
  });
}
