/** Opens a core file, and keeps out of its stacks whatever would come from files that do not belong to it. */
import { basename } from 'node:path';
import { inElfFile } from '../../common/elf';
import { forbidReading, forgetProgram, keepSymbolsOf, openCore } from '../../gdb/commands/core';
import { listLibraries } from '../../gdb/commands/files';
import { loadProgram } from '../../gdb/commands/program';
import { changeSetting } from '../../gdb/settings/access';
import type { RowPage } from '../../hooks/protocol';
import { endRow, type Row } from '../../hooks/rows';
import { contains, imagesIn } from './images';
import { describeUnusableFile, findUnusableLibraries, findWrongProgram, type UnusableFile } from './unusable-files';
import type { DebuggeeParts } from '../debuggee/parts';
import { explained } from '../debuggee/explained';
import type { ThreadStack } from '../stop/thread-stack';
import type { Backend } from '../debuggee/backend';

export async function loadCore(
  { backend, control, listener }: DebuggeeParts,
  { program: given, path, root = '' }: { program?: string; path: string; root?: string },
): Promise<void> {
  const { gdb } = backend;
  const core = inElfFile(path, (elf, length) =>
    elf.isCore ? { length, fullLength: elf.fullLength(), images: imagesIn(elf) } : undefined,
  );
  const truncation =
    core && core.length < core.fullLength
      ? `The core file ${path} is truncated: it has ${core.length} of ${core.fullLength} bytes`
      : undefined;
  const advice = 'Copy it again; if it was written so, check "ulimit -c" and the free space.';
  const images = core?.images ?? [];
  const program = given ?? root + (images.find(({ isProgram }) => isProgram)?.path ?? '');
  if (root) await changeSetting(gdb, 'sysroot', root);
  if (!given) await explained(loadProgram(gdb, program), (reason) => `Cannot load the core's program: ${reason}.`);
  const wrongProgram = findWrongProgram(images, program);
  if (wrongProgram) await forgetProgram(gdb);
  const { thread, signal } = await explained(openCore(gdb, path), (reason) =>
    truncation ? `${truncation}, and gdb cannot open it. ${advice}` : `Cannot open the core file: ${reason}.`,
  );
  if (truncation) listener.problem(`${truncation}, so stacks and values may be missing. ${advice}`);

  const libraries = await listLibraries(gdb);
  const unusable = [...(wrongProgram ? [wrongProgram] : []), ...findUnusableLibraries(images, libraries)];
  backend.coreFaults.noteUnusable(unusable);
  if (truncation) backend.coreFaults.noteIncomplete();
  for (const file of unusable) listener.problem(describeUnusableFile(file));
  const wrong = unusable.filter(({ found }) => found);
  if (wrong.length > 0) {
    await keepSymbolsOf(gdb, {
      program: !wrongProgram,
      libraries: libraries.filter((library) => !wrong.some((file) => file.library === library)),
    });
    await forbidReading(
      gdb,
      wrong.flatMap(({ image }) => image.leftOut),
    );
    await backend.bridge?.call('forget_memory', {});
  }
  control.foundStopped(thread, signal ? { kind: 'signal', signal } : { kind: 'other' });
}

/** Like `stack.page`, but the stack ends at code from an unusable file, whose caller would be a guess. */
export async function trustedPage(
  backend: Backend,
  stack: ThreadStack,
  start: number,
  count: number,
): Promise<RowPage> {
  const { unusableFiles } = backend.coreFaults;
  if (unusableFiles.length === 0) return stack.page(start, count);
  const { rows, last } = await stack.page(0, start + count);
  for (const [index, row] of rows.entries()) {
    const file = fileOf(row, unusableFiles);
    if (!file) continue;
    const own = row.frame ? [{ ...row, frame: { ...row.frame, module: file.path } }] : [];
    const reason = `${basename(file.path)} ${file.found ? 'does not match the core file' : 'is missing'}`;
    const kept = [...rows.slice(0, index), ...own, endRow(reason)];
    backend.coreFaults.noteIncomplete();
    return { rows: kept.slice(start, start + count), last: start + count >= kept.length };
  }
  return { rows: rows.slice(start), last };
}

/** Whether the stacks that were read so far may lack frames, through a fault of the core or its files. */
export function isCoreIncomplete(backend: Backend): boolean {
  return backend.coreFaults.isIncomplete;
}

function fileOf({ frame, name }: Row, files: readonly UnusableFile[]): UnusableFile | undefined {
  // A caller whose code cannot be read has no row; the label that ends the stack has its address.
  const address = frame?.pc ?? /0x[0-9a-f]+/.exec(name)?.[0];
  return address ? files.find(({ image }) => contains(image, BigInt(address))) : undefined;
}
