/** HotSpot on x86-64. */
import type { Processor } from '../processor';
import { inPrologue, isInEntryBarrier, readCompiled } from './compiled';
import { isReturnBarrier, readThaw } from './continuations';
import { FRAMES, isAtCall } from './frames';
import { readInterpreter } from './interpreter';
import { codeAround, match } from './patterns';
import { AFTER_CALL } from './sequences';
import { readStub } from './stubs';
import { readUpcall } from './upcalls';
import { wrapperHandles } from './wrappers';

export const x86_64: Processor = {
  frames: FRAMES,
  readInterpreter,
  readCompiled,
  readThaw,
  readStub,
  readUpcall,
  wrapperHandles,
  isReturnBarrier,
  isInPrologue: (frame, blob, entry) =>
    (!isAtCall(frame) && inPrologue(frame, blob, entry) !== undefined) || isInEntryBarrier(frame),
  isAtCall,
  followsCall: ({ target }, address) => match(AFTER_CALL, codeAround(target, address)) ?? false,
};
