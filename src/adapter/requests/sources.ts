import { readFile } from 'node:fs/promises';
import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { addLastSourceFolder } from '../../gdb/commands/files';
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee/debuggee';
import { LISTING_PC_LINE } from '../sources/listing-text';
import { checkDebugInfo } from '../sources/build-notes';
import { FilterTexts } from '../sources/filter-texts';
import { Listings } from '../sources/listings';
import { fileByLossyPath } from '../sources/lossy-paths';
import { TextStore } from '../sources/text-store';
import type { ShownRow, Stop } from '../stop/stop';
import type { RequestFamily, SessionContext } from './handler';

/** The sources of a session that the client cannot open by their path. */
interface Texts {
  store: TextStore;
  fromFilters: FilterTexts;
  listings: Listings;
}

/** Each comparison carries a whole text, so in a longer page the other rows keep references of their own. */
const MAX_COMPARED_ROWS = 100;

const bySession = new WeakMap<SessionContext, Texts>();

function textsOf(session: SessionContext): Texts {
  let texts = bySession.get(session);
  if (!texts) {
    const store = new TextStore();
    texts = { store, fromFilters: new FilterTexts(store, session), listings: new Listings(store, session) };
    bySession.set(session, texts);
  }
  return texts;
}

export const sources: RequestFamily = {
  handlers: {
    async source({ source, sourceReference }: DAP.SourceArguments, session) {
      const reference = source?.sourceReference ?? sourceReference;
      if (!reference) throw new Error(`The file ${source?.path ?? ''} does not exist.`);
      return textsOf(session).store.open(reference);
    },
  },
  follow(debuggee, session) {
    const { backend, config } = debuggee;
    for (const change of ['libraryLoaded', 'libraryUnloaded', 'memoryChanged', 'processStarted'] as const)
      backend.gdb.events.on(change, () => textsOf(session).listings.forgetCode());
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

/** The file that a row names: its path, with its bytes if that path cannot be opened. */
function fileOfRow({ source }: Row, { config, paths }: Debuggee): { path: string; bytes?: Buffer } | undefined {
  if (!source || source.from === 'filterContent') return undefined;
  const named = resolve(config.cwd, source.path);
  const path = paths.spell(named);
  if (path) return { path };
  const bytes = fileByLossyPath(named);
  // Debug information often names files that are not here, such as the C library's.
  return bytes || source.from === 'filter' ? { path: named, bytes } : undefined;
}

export function opensListing(row: Row, debuggee: Debuggee): boolean {
  return !!row.frame && row.hint !== 'label' && row.source?.from !== 'filterContent' && !fileOfRow(row, debuggee);
}

/** Finds out which of these rows show a text that the client already has a reference for. */
export async function identifySources(shown: ShownRow[], debuggee: Debuggee, session: SessionContext): Promise<void> {
  const { fromFilters, listings } = textsOf(session);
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
  const { store, fromFilters, listings } = textsOf(session);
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
