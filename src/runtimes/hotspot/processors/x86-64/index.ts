/** HotSpot on x86-64. */
import type { Processor } from '../processor';
import { inPrologue, readCompiled } from './compiled';
import { FRAMES, isAtCall } from './frames';
import { readInterpreter } from './interpreter';
import { codeAround, match } from './patterns';
import { AFTER_CALL } from './sequences';
import { readStub } from './stubs';

export const x86_64: Processor = {
  frames: FRAMES,
  readInterpreter,
  readCompiled,
  readStub,
  isInPrologue: (frame, blob, entry) => inPrologue(frame, blob, entry) !== undefined,
  isAtCall,
  followsCall: ({ target }, address) => match(AFTER_CALL, codeAround(target, address)) ?? false,
};
