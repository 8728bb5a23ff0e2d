// Tags the frames of generated code. Save to reload it in a running session.
import { defineFrameFilter } from 'framewright';

export default defineFrameFilter({
  name: 'my-filter',

  // Yield nothing to drop a frame, or several to show the calls that it stands for.
  *filter(frames) {
    for (const frame of frames) {
      // A frame can also be given a source, variables, a hint, and elided frames to fold under it.
      yield frame.module ? frame : { ...frame, name: `[jit] ${frame.name}` };
    }
  },
});
