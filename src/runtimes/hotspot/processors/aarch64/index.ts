/** HotSpot on AArch64. */
import type { Layout } from '../../versions';
import type { Processor } from '../processor';
import { wrapperHandles } from '../wrappers';
import { returnAddressOf } from './anchors';
import { isInPrologue, readCompiled } from './compiled';
import { isReturnBarrier, readThaw } from './continuations';
import { framesOf, isAtCall } from './frames';
import { readInterpreter } from './interpreter';
import { followsCall, readStub } from './stubs';
import { readUpcall } from './upcalls';

export function aarch64({ aarch64: row }: Layout): Processor | undefined {
  return (
    row && {
      frames: framesOf(row),
      readInterpreter,
      readCompiled,
      readThaw,
      readStub,
      readUpcall,
      wrapperHandles: wrapperHandles({ integers: 8, reals: 8 }),
      isReturnBarrier,
      isInPrologue,
      isAtCall,
      returnAddressOf,
      followsCall,
    }
  );
}
