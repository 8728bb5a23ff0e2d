import type { Processor } from '../processor';
import { leaveMethod } from './methods';
import {
  followsCall,
  hijackedSlotOffset,
  isFaultTrampoline,
  isHijackTrampoline,
  isWriteBarrier,
  leaveStub,
} from './stubs';

export const x86_64: Processor = {
  framePointer: 'rbp',
  functionEntrySize: 12,
  readFunctionEntry(target, base, entry) {
    const address = (offset: bigint): bigint => base + BigInt(target.readU32(entry + offset));
    return { start: address(0n), end: address(4n), unwindData: address(8n) };
  },
  leaveMethod,
  leaveStub,
  followsCall,
  isHijackTrampoline,
  hijackedSlotOffset,
  isFaultTrampoline,
  isWriteBarrier,
};
