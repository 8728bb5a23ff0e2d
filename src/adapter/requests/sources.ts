import { readFile } from 'node:fs/promises';
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { addLastSourceFolder } from '../../gdb/commands/files';
import type { Debuggee } from '../debuggee/debuggee';
import { LISTING_PC_LINE } from '../sources/listing-text';
import { checkDebugInfo } from '../sources/build-notes';
import { fileOfRow, opensListing } from '../sources/row-files';
import type { TextStore } from '../sources/text-store';
import type { ShownRow, Stop } from '../stop/stop';
import type { RequestFamily, SessionContext } from './handler';

/** Each comparison carries a whole text, so in a longer page the other rows keep references of their own. */
const MAX_COMPARED_ROWS = 100;

export const sources: RequestFamily = {
  handlers: {
    async source({ source, sourceReference }: DAP.SourceArguments, session) {
      const reference = source?.sourceReference ?? sourceReference;
      if (!reference)
        throw new Error(source?.path ? `The file ${source.path} does not exist.` : 'The request names no source.');
      return session.sources.store.open(reference);
    },
  },
  follow(debuggee, session) {
    const { backend, config } = debuggee;
    for (const change of ['libraryLoaded', 'libraryUnloaded', 'memoryChanged', 'processStarted'] as const)
      backend.gdb.events.on(change, () => session.sources.listings.forgetCode());
    // Paths that -ffile-prefix-map made relative start at the workspace folder, while gdb looks only in `cwd`.
    if (config.base !== config.cwd) addLastSourceFolder(backend.gdb, config.base).catch(() => undefined);
    onceLoaded(session, checkDebugInfo);
  },
};

/** For a `follow`: runs work when the debuggee has loaded. If that fails, the launch reports it. */
export function onceLoaded(session: SessionContext, work: (debuggee: Debuggee) => Promise<void>): void {
  // Not at once, since the session has yet to note that it is loading.
  queueMicrotask(
    () =>
      void session
        .debuggee()
        .then(work)
        .catch(() => undefined),
  );
}

export function fileSource(path: string): DAP.Source {
  return { name: basename(path), path };
}

/** Finds out which of these rows show a text that the client already has a reference for. */
export async function identifySources(shown: ShownRow[], debuggee: Debuggee, session: SessionContext): Promise<void> {
  const { fromFilters, listings } = session.sources;
  const listed = shown.map(({ row }) => row).filter((row) => opensListing(row, debuggee));
  const toCompare = shown.flatMap((one) => {
    const { source } = one.row;
    return source?.from === 'filterContent' && fromFilters.wasOpened(source.path) ? { one, path: source.path } : [];
  });
  await Promise.all([
    listings.identify(debuggee.backend.gdb, listed),
    ...toCompare.slice(0, MAX_COMPARED_ROWS).map(({ one, path }) => fromFilters.compare(one, path)),
  ]);
}

/** What opens when a row is selected: a file, a filter's text, or else the disassembly. */
export function sourceOfRow(
  shown: ShownRow,
  stop: Stop,
  debuggee: Debuggee,
  session: SessionContext,
): { source?: DAP.Source; line: number; column?: number } {
  const { store, fromFilters, listings } = session.sources;
  const { row } = shown;
  const { source, frame } = row;
  if (source?.from === 'filterContent') {
    const sourceReference = fromFilters.referenceFor(shown, stop, source.path);
    return { ...source, source: { ...fileSource(source.path), sourceReference } };
  }
  const file = fileOfRow(row, debuggee);
  if (source && file) {
    const reference = file.bytes && { sourceReference: referenceForFile(store, file.bytes) };
    return { ...source, source: { ...fileSource(file.path), ...reference } };
  }
  if (!frame || row.detached || row.hint === 'label') return { line: 0 };

  const sourceReference = listings.referenceFor(row, frame.pc);
  const name = frame.module?.startsWith('/') ? basename(frame.module) : frame.pc;
  return { source: { name, sourceReference, origin: 'disassembly' }, line: LISTING_PC_LINE };
}

function referenceForFile(store: TextStore, path: Buffer): number {
  const key = `file ${statSync(path, { throwIfNoEntry: false })?.mtimeMs} ${path.toString('latin1')}`;
  return store.referenceFor(key, async () => ({ content: await readFile(path, 'utf8') }));
}
