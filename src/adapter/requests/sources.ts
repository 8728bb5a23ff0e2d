import { basename, resolve } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Debuggee } from '../debuggee';
import { LISTING_PC_LINE, listingAround } from '../listing';
import type { ShownRow, Stop } from '../stop/stop';
import type { RequestFamily } from './handler';

export const sources: RequestFamily = {
  handlers: {
    async source({ source, sourceReference }: DAP.SourceArguments, session) {
      const reference = source?.sourceReference ?? sourceReference;
      if (!reference) throw new Error(`The file ${source?.path ?? ''} does not exist.`);
      return (await session.debuggee()).control.stop.sources.get(reference)();
    },
  },
};

export function fileSource(path: string): DAP.Source {
  return { name: basename(path), path };
}

/** What opens when a row is selected: a file, a filter's text, or else the disassembly. */
export function sourceOfRow(
  { stack, address, row }: ShownRow,
  stop: Stop,
  { config, paths }: Debuggee,
): { source?: DAP.Source; line: number; column?: number } {
  const { source, frame } = row;
  if (source?.from === 'filterContent') {
    const sourceReference = stop.sources.add(async () => ({
      content: (await stack.callFilters('content', { row: address })) ?? '',
    }));
    return { ...source, source: { ...fileSource(source.path), sourceReference } };
  }
  // Debug information often names files that are not here, such as the C library's.
  const named = source && resolve(config.cwd, source.path);
  const path = named && (paths.spell(named) ?? (source.from === 'filter' ? named : undefined));
  if (path) return { ...source, source: fileSource(path) };
  if (!frame || row.hint === 'label') return { line: 0 };

  const sourceReference = stop.sources.add(async () => ({
    content: await listingAround(stop.backend, row, BigInt(frame.pc)),
    mimeType: 'text/x-framewright-disassembly',
  }));
  const name = frame.module?.startsWith('/') ? basename(frame.module) : frame.pc;
  return { source: { name, sourceReference, origin: 'disassembly' }, line: LISTING_PC_LINE };
}
