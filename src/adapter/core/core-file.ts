/** Opens a core file, and keeps out of its stacks whatever would come from files that do not belong to it. */
import { basename } from 'node:path';
import { inElfFile } from '../../common/elf';
import {
  addProgramAt,
  forbidReading,
  forgetProgram,
  keepSymbolsOf,
  mapSourcesInto,
  openCore,
  usersSysroot,
} from '../../gdb/commands/core';
import { listLibraries } from '../../gdb/commands/files';
import { loadProgram } from '../../gdb/commands/program';
import type { RowPage } from '../../hooks/protocol';
import { endRow, type Row } from '../../hooks/rows';
import type { CoreTarget } from '../config/core';
import { FileSearch } from './file-search';
import { contains, readContents, type CoreContents } from './images';
import { examine, findImage, findProgram } from './local-files';
import { RootRows } from './root-rows';
import { CoreScratch } from './scratch';
import { compressionOf, unpack } from './unpack';
import {
  describeMissingData,
  describeUnusableFiles,
  findUnusableLibraries,
  findWrongProgram,
  type UnusableFile,
} from './unusable-files';
import type { DebuggeeParts } from '../debuggee/parts';
import { explained } from '../debuggee/explained';
import { printable } from '../stop/stack-text';
import type { ThreadStack } from '../stop/thread-stack';
import type { Backend } from '../debuggee/backend';

/** A core that has been read, and whose files have been found, but that gdb has not opened yet. */
export interface PreparedCore {
  target: CoreTarget;
  /** What gdb opens: the core, or its unpacked copy. */
  file: string;
  contents: CoreContents;
  /** A sentence without its end, if the core is truncated. */
  truncation?: string;
  program: string;
  wrongProgram?: UnusableFile;
  search: FileSearch;
}

const NOTHING: CoreContents = { images: [], otherFiles: [] };
const TRUNCATION_ADVICE = 'Copy it again; if it was written so, check "ulimit -c" and the free space.';

/** Sets the target's `program`, if the user has left that to the core. */
export async function prepareCore(debuggee: DebuggeeParts, target: CoreTarget): Promise<PreparedCore> {
  const { backend, config, listener } = debuggee;
  const { gdb } = backend;
  const { path, root } = target;
  const scratch = new CoreScratch();
  void gdb.exited.then(() => scratch.remove());

  const compression = compressionOf(path);
  const progress = (percent: number): void => listener.progress?.(`Unpacking ${basename(path)}: ${percent}%`);
  const file = compression ? await unpack(path, compression, scratch, progress) : path;
  if (compression) listener.progress?.(basename(path));
  const core = inElfFile(file, (elf, length) =>
    elf.isCore ? { length, fullLength: elf.fullLength(), contents: readContents(elf) } : undefined,
  );
  const contents = core?.contents ?? NOTHING;
  const truncation =
    core && core.length < core.fullLength
      ? `The core file ${path} is truncated: it has ${core.length} of ${core.fullLength} bytes`
      : undefined;

  const isUsersChoice = target.program !== undefined;
  if (!isUsersChoice && !core) await explainUnreadable(debuggee, target, file);
  if (!isUsersChoice && truncation && !contents.programPath)
    throw new Error(`${truncation}, and what is left does not name its program. ${TRUNCATION_ADVICE}`);
  const program = (target.program ??= findProgram(contents, { ...target, root: root ?? (await usersSysroot(gdb)) }));
  const wrongProgram = findWrongProgram(contents.images, program, isUsersChoice);

  const search = new FileSearch(gdb, contents, root, scratch);
  await search.prepare(wrongProgram ? undefined : program);
  if (root) {
    const places = { root, sysroot: search.sysroot, sourceMap: config.gdbSettings.sourceMap };
    backend.rootRows = new RootRows(places, (message) => listener.problem(printable(message)));
  }
  return { target, file, contents, truncation, program, wrongProgram, search };
}

/** gdb tells a file that cannot be read from one that is no core. */
async function explainUnreadable({ backend }: DebuggeeParts, { path }: CoreTarget, file: string): Promise<void> {
  await explained(openCore(backend.gdb, file), (reason) => `Cannot open the core file: ${reason.replace(file, path)}.`);
}

export async function loadCore({ backend, control, listener }: DebuggeeParts, core: PreparedCore): Promise<void> {
  const { gdb } = backend;
  const { target, file, contents, truncation, program, wrongProgram } = core;
  const { images, linker } = contents;
  const root = target.root ?? (await usersSysroot(gdb));
  // The first rule that fits wins, so this one follows all of the user's.
  if (target.root) await mapSourcesInto(gdb, target.root);
  // gdb takes the file that the kernel started for the program, and finds the libraries through that one alone.
  const linkerFile = linker && findImage(linker.image, root);
  if (linkerFile?.matches) await loadProgram(gdb, linkerFile.path);
  else if (wrongProgram || linker) await forgetProgram(gdb);
  const programImage = images.find(({ isProgram }) => isProgram);
  const { thread, signal } = await explained(openCore(gdb, file, !!programImage), (reason) =>
    truncation
      ? `${truncation}, and gdb cannot open it. ${TRUNCATION_ADVICE}`
      : `Cannot open the core file: ${reason.replace(file, target.path)}.`,
  );
  if (truncation) listener.problem(`${truncation}, so stacks and values may be missing. ${TRUNCATION_ADVICE}`);
  await core.search.addListedLibraries();

  const libraries = await listLibraries(gdb);
  const unusable = [...(wrongProgram ? [wrongProgram] : []), ...findUnusableLibraries(images, libraries, root)];
  backend.coreFaults.noteUnusable(unusable);
  if (truncation) backend.coreFaults.noteIncomplete();
  for (const message of describeUnusableFiles(unusable, target)) listener.problem(printable(message));
  const missingData = describeMissingData(contents, root);
  if (missingData) listener.problem(printable(missingData));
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
  }
  const addsProgram = linker && examine(program, programImage)?.matches;
  if (addsProgram) await addProgramAt(gdb, program, linker.programBias);
  if (wrong.length > 0 || addsProgram) await backend.bridge?.call('forget_memory', {});
  control.foundStopped(thread, signal ? { kind: 'signal', signal } : { kind: 'other' });
}

/** Like `stack.page`, but with a root's files, and only as far as the files that a core needs can be trusted. */
export async function trustedPage(
  backend: Backend,
  stack: ThreadStack,
  start: number,
  count: number,
): Promise<RowPage> {
  const page = await pageOfUsableFiles(backend, stack, start, count);
  const { rootRows } = backend;
  return rootRows ? { ...page, rows: page.rows.map((row) => rootRows.adapt(row)) } : page;
}

/** How many of a stack's first rows are known to be in usable files. Without it, paging would take quadratic time. */
const usableRows = new WeakMap<ThreadStack, number>();

/** The stack ends at code from an unusable file, whose caller would be a guess. */
async function pageOfUsableFiles(backend: Backend, stack: ThreadStack, start: number, count: number): Promise<RowPage> {
  const { unusableFiles } = backend.coreFaults;
  if (unusableFiles.length === 0) return stack.page(start, count);
  const known = usableRows.get(stack) ?? 0;
  const from = Math.min(start, known);
  const skipped = start - from;
  const { rows, last } = await stack.page(from, skipped + count);
  for (const [index, row] of rows.entries()) {
    const file = fileOf(row, unusableFiles);
    if (!file) continue;
    const own = row.frame ? [{ ...row, frame: { ...row.frame, module: file.path } }] : [];
    const reason = `${basename(file.path)} ${file.found ? 'does not match the core file' : 'is missing'}`;
    const kept = [...rows.slice(0, index), ...own, endRow(reason)];
    backend.coreFaults.noteIncomplete();
    return { rows: kept.slice(skipped, skipped + count), last: skipped + count >= kept.length };
  }
  if (rows.length > 0) usableRows.set(stack, Math.max(known, from + rows.length));
  return { rows: rows.slice(skipped), last };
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
