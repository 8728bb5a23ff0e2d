/** Finds the file that a row of a stack opens, if it has one on this machine. */
import { resolve } from 'node:path';
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee/debuggee';
import { fileByLossyPath } from './lossy-paths';

/** The file that a row names: its path, with its bytes if that path cannot be opened. */
export function fileOfRow({ source }: Row, { config, paths }: Debuggee): { path: string; bytes?: Buffer } | undefined {
  if (!source || source.from === 'filterContent') return undefined;
  const named = resolve(config.cwd, source.path);
  const path = paths.spell(named);
  if (path) return { path };
  const bytes = fileByLossyPath(named);
  // Debug information often names files that are not here, such as the C library's.
  return bytes || source.from === 'filter' ? { path: named, bytes } : undefined;
}

/** Whether a row opens as disassembly, for want of a source. */
export function opensListing(row: Row, debuggee: Debuggee): boolean {
  return !!row.frame && row.hint !== 'label' && row.source?.from !== 'filterContent' && !fileOfRow(row, debuggee);
}
