/** What a built-in runtime has besides the public contract: enough to be recognised before its code is loaded. */
import type { Guest, RuntimeSigns } from '../api';

/** What a runtime's `about.ts` exports. */
export interface About<Sign = { symbol: string }> extends Guest {
  /** What users know the runtime as, for the description of its switch. */
  product: string;
  signs: BuiltinSigns & Sign;
  /** True if it has no guest debugger, so that its scripts have no breakpoints. */
  onlyReads?: boolean;
  /** What gives a version that the built-in refuses its names, or more of its frames. */
  advice?: string;
  /** Programs that hold the runtime without its symbols, by the name of their file. */
  embedders?: { file: string; product: string; advice: string }[];
}

/** These also decide when the hook host starts. Until a runtime shows, there need be none. */
export interface BuiltinSigns extends RuntimeSigns {
  /** How the names of its files usually begin. The host then starts early, so that the first stop need not wait. */
  files: string[];
  /** A file that raises signals of its own from the moment it is loaded. */
  signalsFrom?: string;
  /** A library that a program loads if it holds such a runtime itself. `symbol` is looked for at its loading. */
  linkedWith?: string;
  /** Signals that only some programs raise. They are caught once one of `files`, or a file with the `section`, is loaded, with no wait for the host. */
  rareSignals?: string[];
}

/** After users' filters, which thus see the native frames alone. */
export const BUILTIN_PRIORITY = 10;

/** The `options` that every built-in gets, from the user's settings. */
export interface RuntimeSettings {
  /** The program's working directory. */
  cwd: string;
  /** Where to look for source files, best first: the `sourceRoots` setting, the workspace folder, `cwd`. */
  sourceRoots: string[];
  /** For a core from elsewhere: the folder that stands for its `/`. The adapter leads the paths of rows there. */
  root?: string;
}

/** How many characters of a guest's string are shown. */
export const MAX_TEXT = 1000;
