import type { FrameState } from '../../bridge/protocol';
import { unlessRefused } from '../../gdb/gdb';
import type { Backend } from '../debuggee/backend';

/** Whether a thread's innermost frame is in its prologue or its epilogue, where its variables are unreliable. */
export async function frameStateOf({ bridge }: Backend, thread: number): Promise<FrameState> {
  return bridge ? unlessRefused(bridge.call('frame_state', {}, { thread }), null) : null;
}
