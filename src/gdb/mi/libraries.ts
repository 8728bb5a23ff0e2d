/** A shared library as gdb describes it, and how that is read from MI. */
import { address, text, tuples, type MiTuple } from './records';

export interface Library {
  path: string;
  /** Where gdb found it; a search path or a sysroot can make that another place. */
  localPath: string;
  /** Of its code. */
  range?: string;
  codeStart?: bigint;
}

/** Reads an item of gdb's list of libraries, or a notification about one. */
export function readLibrary(fields: MiTuple): Library {
  const [range] = tuples(fields, 'ranges');
  const from = text(range, 'from');
  const path = text(fields, 'target-name') ?? '';
  return {
    path,
    localPath: text(fields, 'host-name') ?? path,
    range: from && `${from}-${text(range, 'to')}`,
    codeStart: address(range, 'from'),
  };
}
