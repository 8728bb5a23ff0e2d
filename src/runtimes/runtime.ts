import type { FrameFilter, JitReader, Unwinder } from '../api';

/** What the built-in support for a language's runtime gets from the user's settings. */
export interface RuntimeSettings {
  /** The program's working directory. */
  cwd: string;
  /** Where to look for source files, best first: the `sourceRoots` setting, the workspace folder, `cwd`. */
  sourceRoots: string[];
}

/** The hooks for one runtime. They bear its name, and may share what they have read. */
export interface Runtime {
  unwinder?: Unwinder;
  filter?: FrameFilter;
  reader?: JitReader;
}
