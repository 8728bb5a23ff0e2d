/** The memory in which an embedder may keep a VM that no thread is running. */
import { attempt, type Target, type Thread } from '../../api';
import { PAGE, type BulkReader } from './bulk-reader';

export interface Block {
  start: number;
  bytes: Buffer;
}

/** How far from its top a thread's stack is read. */
const STACK_DEPTH = 8 * PAGE;
const DATA_READ = 16 * PAGE;

/** The top of a thread's stack, page by page. */
export function* stackData(target: Target, reader: BulkReader, thread: Thread): Generator<Block, void> {
  reader.charge('request');
  const sp = Number(target.threadRegister('sp', thread) ?? 0n);
  // The environment lies beyond the main thread's stack, and has no business in a recording.
  const limit = pointerIn(target, '__libc_stack_end');
  const end = Math.min(sp + STACK_DEPTH, sp < limit ? limit : Infinity);
  for (let start = sp - (sp % 8), next; start < end; start = next) {
    next = Math.min(start - (start % PAGE) + PAGE, end);
    const length = next - start;
    const bytes = attempt(() => reader.read(start, length));
    if (!bytes) return;
    yield { start, bytes };
  }
}

/** The variables of the program and of each library, and then what `malloc` has given the main thread. */
export function* programData(target: Target, reader: BulkReader): Generator<Block, void> {
  const mappings = target.mappings();
  const ranges = target.modules().flatMap(({ start, end }) => {
    // A core does not tell what is writable, but a file's last mapping is.
    const data = mappings.findLast((one) => one.path?.startsWith('/') && one.end > start && one.start < end);
    return data ? { start: Number(data.start), end: Number(end) } : [];
  });
  ranges.sort((a, b) => a.end - a.start - (b.end - b.start));
  for (const { start, end } of ranges) yield* blocks(reader, start, end);
  // Nor does it tell where that heap is. The C library's variable marks its end, and the loader's, of the same name, its start.
  const edge = pointerIn(target, '__curbrk');
  for (const limit of edge ? [Infinity, 0] : []) yield* blocks(reader, edge, limit);
}

/** Upwards or downwards, as far as the memory can be read. */
function* blocks(reader: BulkReader, from: number, limit: number): Generator<Block, void> {
  const direction = Math.sign(limit - from);
  let at = from - (from % PAGE);
  for (const size of [DATA_READ, PAGE]) {
    for (; (limit - at) * direction > size - PAGE; at += size * direction) {
      const start = Math.min(at, at + size * direction);
      const bytes = attempt(() => reader.read(start, size));
      if (!bytes) break;
      yield { start, bytes };
    }
  }
}

/** The value of one of the C library's variables, or 0. */
function pointerIn(target: Target, variable: string): number {
  const address = target.symbol(variable);
  return Number((address && attempt(() => target.readPointer(address))) ?? 0n);
}
