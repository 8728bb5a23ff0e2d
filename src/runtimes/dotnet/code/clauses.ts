/** Reads the table of a method's `try` blocks. */
import { ensure } from '../../../api';
import { bytesAt, type Vm } from '../vm/vm';
import type { Clause } from './code';

interface ClauseLayout {
  size: number;
  filter: number;
}

const HAS_FILTER = 1;
const MAX_CLAUSES = 10_000;

/** Both kinds of code begin a clause alike, and differ in its `size` and in where the `filter` is. */
export function readClauses({ target }: Vm, address: bigint, count: number, { size, filter }: ClauseLayout): Clause[] {
  ensure(count >= 0 && count <= MAX_CLAUSES);
  const bytes = bytesAt(target, address, count * size);
  return Array.from({ length: count }, (_, index) => {
    const clause = bytes.subarray(index * size);
    const hasFilter = clause.readUInt32LE(0) & HAS_FILTER;
    return { handler: clause.readUInt32LE(12), filter: hasFilter ? clause.readUInt32LE(filter) : undefined };
  });
}
