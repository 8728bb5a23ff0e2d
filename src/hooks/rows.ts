/** The two ends of the frame pipeline, which are the same with and without filters between them. */
import type { Frame, FrameKind, RowHint } from '../api';
import { toHex, type Hex, type PhysicalFrame } from '../bridge/protocol';

/** A line of the Call Stack. */
export interface Row {
  name: string;
  hint: RowHint;
  /** Absent from the label that says why a stack ends. */
  frame?: { level: number; pc: Hex; kind: FrameKind; unwinder?: string; module?: string; language?: string };
  source?: RowSource;
  /** Whether a filter gave it variables. */
  hasVariables?: boolean;
}

export interface RowSource {
  path: string;
  line: number;
  column?: number;
  /** Who names the file: the debug information, or a filter, which may also hold its text. */
  from: 'debugInfo' | 'filter' | 'filterContent';
}

export type FrameData = Omit<Frame, 'register'>;

const UNNAMED: Partial<Record<FrameKind, string>> = {
  signal: '<signal handler called>',
  dummy: '<function called from gdb>',
};

/** One of gdb's frames, as the first filter sees it. */
export function frameData({ level, pc, sp, kind, name, unwinder, module, language, source }: PhysicalFrame): FrameData {
  const marker = UNNAMED[kind];
  return {
    name: marker ?? name ?? '??',
    level,
    pc: BigInt(pc),
    sp: BigInt(sp),
    kind,
    ...(unwinder && { unwinder }),
    ...(module && { module }),
    ...(language && { language }),
    ...(source && !marker && { source: { ...source } }),
  };
}

/** `nativePath` is the file that the debug information gives for the frame. */
export function toRow(frame: FrameData, nativePath: string | undefined, folded = false): Row {
  const { level, kind, unwinder, module, language, source } = frame;
  const from = source?.content ? 'filterContent' : source?.path === nativePath ? 'debugInfo' : 'filter';
  return {
    name: frame.name,
    hint: folded ? 'subtle' : (frame.hint ?? 'normal'),
    frame: { level, pc: toHex(frame.pc), kind, unwinder, module, language },
    source: source && { path: source.path, line: source.line, column: source.column, from },
    hasVariables: frame.variables && true,
  };
}

export function endRow(reason: string): Row {
  return { name: `Stack ends: ${reason}`, hint: 'label' };
}
