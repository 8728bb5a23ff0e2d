/** HotSpot on x86-64. */
import { WORD } from '../../versions';
import type { Processor } from '../processor';
import { wrapperHandles } from '../wrappers';
import { inPrologue, isInEntryBarrier, readCompiled } from './compiled';
import { isReturnBarrier, readThaw } from './continuations';
import { FRAMES, isAtCall } from './frames';
import { readInterpreter } from './interpreter';
import { codeAround, match } from './patterns';
import { AFTER_CALL } from './sequences';
import { readStub } from './stubs';
import { readUpcall } from './upcalls';

export const x86_64: Processor = {
  frames: FRAMES,
  readInterpreter,
  readCompiled,
  readThaw,
  readStub,
  readUpcall,
  wrapperHandles: wrapperHandles({ integers: 6, reals: 8 }),
  isReturnBarrier,
  isInPrologue: (frame, blob, entry) =>
    (!isAtCall(frame) && inPrologue(frame, blob, entry) !== undefined) || isInEntryBarrier(frame),
  isAtCall,
  returnAddressOf: ({ target }, { sp }) => target.readPointer(sp - WORD),
  followsCall: ({ target }, address) => match(AFTER_CALL, codeAround(target, address)) ?? false,
};
