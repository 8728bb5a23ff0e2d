/** Tells the signals that Ruby handles as a matter of course from the crashes of native code. gdb passes its timer's by itself. */
import { attempt, type PendingFrame, type Signal, type Target } from '../../api';
import { element } from '../arrays';
import { isRootFiber } from './fibers/fiber';
import { PROCESSORS } from './processors';
import type { Ruby } from './ruby';
import { threadOf } from './stack/threads';
import { COMMON, VERSIONS } from './versions';

/** The `si_code` of an access to memory that is mapped, but protected. */
const ACCESS_ERROR = 2;
const PAGE = 4096n;
/** How far into the record of a heap page its address is sought. */
const PAGE_RECORD_WORDS = 12;
const HEAP_PAGE_SIZES = [...new Set(Object.values(VERSIONS).flatMap((layout) => layout?.heapPageSize ?? []))];

/** Without `ruby`, as for a version that is refused, it decides by what needs no layout. */
export function signalPasser(target: Target, ruby?: Ruby): (signal: Signal, frame: PendingFrame) => boolean {
  const pageSizes = ruby ? [ruby.layout.heapPageSize] : HEAP_PAGE_SIZES;
  return ({ name, code, address }, frame) => {
    // Ruby ignores it, and raises Errno::EPIPE.
    if (name === 'SIGPIPE') return true;
    if (address === undefined || address === frame.pc) return false;
    if (attempt(() => isOverflow(target, ruby, frame, address))) return true;
    return code === ACCESS_ERROR && pageSizes.some((size) => attempt(() => isHeapPage(target, address & -size)));
  };
}

/** Ruby raises SystemStackError for it. Its own test also takes some wild pointers for overflows, and those are crashes. */
function isOverflow(target: Target, ruby: Ruby | undefined, frame: PendingFrame, address: bigint): boolean {
  const isNearSp = address >= frame.sp - PAGE && address < frame.sp + PAGE;
  if (!(PROCESSORS[target.architecture]?.isTakenForOverflow(frame, address) ?? isNearSp)) return false;
  if (!ruby) return isNearSp;
  // A thread that Ruby did not make has no stack for the handler.
  const thread = threadOf(ruby, target.thread);
  if (!thread) return false;
  const { tag, fiber } = COMMON.context.at(target, thread.context);
  return address < tag && (ruby.processor.survivesOverflowInFibers || isRootFiber(ruby, fiber));
}

/**
 * While it compacts, the collector protects the pages that objects have left, as a read barrier. Nothing else does.
 * A page begins with a pointer to its record, which points back to the page's first objects.
 */
function isHeapPage(target: Target, page: bigint): boolean {
  const record = target.readPointer(page);
  if (record >= page && record < page + PAGE) return false;
  const words = Array.from({ length: PAGE_RECORD_WORDS }, (_, index) => target.readPointer(element(record, index)));
  return words.some((word) => word > page && word < page + PAGE);
}
