/** gdb's frames, as the bridge reports them. */
import type { FrameKind } from '../../api';
import type { Hex } from './hex';

/** One of gdb's frames, with the facts that tell whether to believe it. */
export interface PhysicalFrame {
  level: number;
  pc: Hex;
  sp: Hex;
  kind: FrameKind;
  name?: string;
  unwinder?: string;
  module?: string;
  language?: string;
  source?: { path: string; line: number };
  /** Set once a JIT reader has given the name and the source. */
  fromReader?: boolean;
  /** Present if a gdb script has a frame filter: what it gives once the stack is known this far. */
  shownAs?: ScriptFrame[];
  /** Checked only where no module holds the pc. */
  pcUnreadable?: boolean;
  /** Checked only where, besides, no hook found a caller. */
  pcInData?: boolean;
  /** Checked only where a hook unwound the frame. */
  spUnreadable?: boolean;
  /** Set if its unwinder said that frames may be missing before the next one. */
  maySkip?: boolean;
  /** Set for the frame that we put between two stacks. See workarounds/lower_stacks.py. */
  isSeam?: boolean;
}

/** A frame from a gdb script's filter, as changes to one of gdb's. */
export interface ScriptFrame {
  level: number;
  name?: string;
  path?: string;
  line?: number;
  /** Present if the filter has its own idea of the frame's variables: the number by which to ask for them. */
  variables?: number;
  elided?: ScriptFrame[];
}

export interface StackEnd {
  /** Present if the last frame is not the outermost. */
  reason?: string;
}

export interface FrameBatch {
  frames: PhysicalFrame[];
  /** Present when gdb has no more frames. */
  end?: StackEnd;
  /** Set when gdb may well know code that no module holds, as through an unwinder in one of the user's gdb scripts. */
  trustUnknownCode?: boolean;
}

export interface PageRange {
  start: number;
  count: number;
}

/** The host's page of rows, which the bridge does not look into, or else gdb's own frames. */
export type StackPage = { page: unknown } | { batch: FrameBatch };

/** Why a frame's variables cannot be relied on; null if they can, or if that is not known. */
export type FrameState = 'not-set-up' | 'destroyed' | null;
