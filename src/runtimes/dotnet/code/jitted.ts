/** Finds a method among the code that the JIT has made. */
import { ensure } from '../../../api';
import { lastWhere } from '../search';
import type { Vm } from '../vm/vm';
import { readClauses } from './clauses';
import type { CodePart, ManagedCode } from './code';

/** In place of a header, a block of stubs has a number up to this. */
const LAST_STUB_KIND = 15n;
const BUCKET_SIZE = 32;
const BUCKETS_PER_WORD = 8;
const MAX_METHOD_SIZE = 1 << 24;
const CLAUSE = { size: 32, filter: 24 };
const HAS_PATCHPOINTS = 1;
const HAS_RICH_INFO = 2;

/** `undefined` in a stub. */
export function jittedCodeAt(
  vm: Vm,
  { base, heap }: { base: bigint; heap: bigint },
  pc: bigint,
): ManagedCode | undefined {
  const { target, processor } = vm;
  const { DebugInfo, EHInfo, MethodDesc, NumUnwindInfos, UnwindInfos } = vm.offsets.RealCodeHeader;
  const start = startBefore(vm, heap, pc);
  const header = target.readPointer(start - 8n);
  if (header <= LAST_STUB_KIND) return undefined;

  const count = target.readU32(header + NumUnwindInfos);
  const entry = (index: number): bigint => header + UnwindInfos + BigInt(index * processor.functionEntrySize);
  const startOf = (index: number): bigint => base + BigInt(target.readU32(entry(index)));
  ensure(count > 0 && startOf(0) === start);
  const partAt = (index: number): CodePart => processor.readFunctionEntry(target, base, entry(index));
  const part = partAt(lastWhere(count, (index) => startOf(index) <= pc));
  ensure(pc >= part.start && pc < part.end);
  return {
    method: target.readPointer(header + MethodDesc),
    start,
    part,
    contains: (address) => address > start && address < partAt(count - 1).end,
    clauses() {
      const table = target.readPointer(header + EHInfo);
      return table === 0n ? [] : readClauses(vm, table + 8n, Number(target.readU64(table - 8n)), CLAUSE);
    },
    debugInfo() {
      const info = target.readPointer(header + DebugInfo);
      return info === 0n ? undefined : skipExtras(vm, info);
    },
  };
}

/** A heap's map has a nibble for each bucket of code, highest first, which tells where in it a method starts. */
function startBefore({ target, offsets }: Vm, heap: bigint, pc: bigint): bigint {
  const { MapBase, HeaderMap, EndAddress } = offsets.CodeHeapListNode;
  const [base, map] = [target.readPointer(heap + MapBase), target.readPointer(heap + HeaderMap)];
  ensure(pc >= base && pc <= target.readPointer(heap + EndAddress));
  const offset = Number(pc - base);
  const span = BUCKET_SIZE * BUCKETS_PER_WORD;
  for (let index = Math.floor(offset / span); ; index--) {
    ensure(index >= 0 && offset - index * span < MAX_METHOD_SIZE);
    const word = target.readU32(map + BigInt(index * 4));
    // From .NET 10 on, a word that lies wholly within a method holds the offset of its start.
    const last = word % 16;
    if (last > 8) return base + BigInt(word - last + (last - 9) * 4);
    for (let bucket = BUCKETS_PER_WORD - 1, rest = word; rest !== 0; bucket--, rest >>>= 4) {
      const start = index * span + bucket * BUCKET_SIZE + ((rest % 16) - 1) * 4;
      if (rest % 16 !== 0 && start <= offset) return base + BigInt(start);
    }
  }
}

/** A byte of flags tells what lies between it and the maps. */
function skipExtras({ target, offsets: { PatchpointInfo } }: Vm, info: bigint): bigint {
  const flags = target.readU8(info);
  ensure((flags & ~(HAS_PATCHPOINTS | HAS_RICH_INFO)) === 0);
  let next = info + 1n;
  if (flags & HAS_PATCHPOINTS)
    next += PatchpointInfo['!'] + BigInt(target.readU32(next + PatchpointInfo.LocalCount) * 4);
  if (flags & HAS_RICH_INFO) next += 4n + BigInt(target.readU32(next));
  return next;
}
