import type { Frame } from '../frames';

/** How to tell a runtime's own native frames from those of the program that embeds it. */
export interface OwnCode {
  /** The path of the program or library that holds the runtime. */
  module: string | undefined;
  /** Names of files that hold the runtime and nothing else. */
  dedicatedFiles: RegExp;
  /** Paths of the runtime's sources, for when it is linked into the user's file. */
  sources: RegExp;
  /** Names of its functions, for when such a file has no debug information. */
  functions: RegExp;
}

/** Whether a frame is the runtime's own: an answer for a pairing's `isPlumbing`. */
export function isOwnCode({ module, source, name, nativeName = name }: Frame, own: OwnCode): boolean {
  if (module === undefined || module !== own.module) return false;
  if (own.dedicatedFiles.test(module.slice(module.lastIndexOf('/') + 1))) return true;
  return source ? own.sources.test(source.path) : own.functions.test(nativeName);
}
