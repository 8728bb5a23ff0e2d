/** The two ends of the frame pipeline, which are the same with and without filters between them. */
import type { Frame, FrameKind, RowHint, VariableList } from '../api';
import { toHex, type Hex, type PhysicalFrame, type ScriptFrame } from '../bridge/protocol';

/** A line of the Call Stack. */
export interface Row {
  name: string;
  hint: RowHint;
  /** Absent from the labels that say why a stack ends, and that frames may be missing. */
  frame?: { level: number; pc: Hex; kind: FrameKind; unwinder?: string; module?: string; language?: string };
  source?: RowSource;
  /** For a guest row, the name of the runtime that made it. */
  guest?: string;
  /** Set if `frame` only gives the row a place, and no native frame runs it. */
  detached?: boolean;
  /** Set for an async caller, its labels, and a row of a logical thread that has no native stack. */
  suspended?: boolean;
  /** Present if a filter gave it variables. */
  variables?: ListShape;
  /** Those that a filter gave it besides. */
  scopes?: (ListShape & { name: string; isUnlisted?: boolean })[];
  /** Stands for the variables that a gdb script's filter shows in place of the native ones. */
  scriptVariables?: number;
  /** Whether it is folded under an earlier row. */
  folded?: boolean;
}

/** How a hook's list of variables is to be read. */
export interface ListShape {
  isPaged: boolean;
  count?: number;
}

export function shapeOf({ page, count }: VariableList): ListShape {
  return { isPaged: page !== undefined, count };
}

export interface RowSource {
  path: string;
  line: number;
  column?: number;
  /** Who names the file: the debug information, or a hook, which may also hold its text. */
  from: 'debugInfo' | 'filter' | 'filterContent';
}

/** A symbol, so that it follows a frame through `{ ...frame }` without being part of the hook API. */
const SCRIPT_VARIABLES = Symbol('script variables');

export type FrameData = Omit<Frame, 'register' | 'elided'> & { elided?: FrameData[]; [SCRIPT_VARIABLES]?: number };

const UNNAMED: Partial<Record<FrameKind, string>> = {
  signal: '<signal handler called>',
  dummy: '<function called from gdb>',
};

/** Only the raw stack has it. */
export const SEAM_ROW: Row = { name: 'The callers are on another stack', hint: 'label' };
const GAP_ROW: Row = { name: 'Frames may be missing from here to the next native frame', hint: 'label' };

export function frameData({ level, pc, sp, kind, name, unwinder, module, language, source }: PhysicalFrame): FrameData {
  const marker = UNNAMED[kind];
  const nativeName = marker ?? name ?? '??';
  return {
    name: nativeName,
    nativeName,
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
function toRow(frame: FrameData, nativePath: string | undefined, folded = false): Row {
  const { level, kind, unwinder, module, language, source } = frame;
  const from = source?.content ? 'filterContent' : source?.path === nativePath ? 'debugInfo' : 'filter';
  return {
    name: frame.name,
    hint: folded ? 'subtle' : (frame.hint ?? 'normal'),
    frame: { level, pc: toHex(frame.pc), kind, unwinder, module, language },
    source: source && { path: source.path, line: source.line, column: source.column, from },
    guest: frame.guest?.runtime,
    detached: frame.detached || undefined,
    suspended: frame.suspended || undefined,
    variables: frame.variables && shapeOf(frame.variables),
    scopes: frame.scopes?.map(({ name, variables, isUnlisted }) => ({ name, isUnlisted, ...shapeOf(variables) })),
    scriptVariables: frame[SCRIPT_VARIABLES],
    folded: folded || undefined,
  };
}

function nativePathOf(physical: PhysicalFrame | undefined): string | undefined {
  return physical?.fromReader ? undefined : physical?.source?.path;
}

/** The row for one of gdb's frames as it is. */
export function plainRow(physical: PhysicalFrame): Row {
  if (physical.isSeam) return SEAM_ROW;
  return toRow(frameData(physical), physical.source?.path);
}

/** One stack's way into the filters and out of them. */
export class RowMaker {
  /** By level. */
  private readonly physical: PhysicalFrame[] = [];
  /** The levels after which a label is still to say that frames may be missing. */
  private readonly gaps: number[] = [];
  /** One label serves a whole run of frames that hooks have unwound. */
  private isRunLabelled = false;

  /** Takes gdb's next frame, and gives the frames that the first TypeScript filter gets for it. */
  framesFor(physical: PhysicalFrame): FrameData[] {
    this.physical[physical.level] = physical;
    if (physical.isSeam) return [];
    if (physical.maySkip && !this.isRunLabelled) this.gaps.push(physical.level);
    this.isRunLabelled = physical.unwinder !== undefined && (this.isRunLabelled || physical.maySkip === true);
    return physical.shownAs?.flatMap((changes) => this.change(changes)) ?? [frameData(physical)];
  }

  /** A frame's row, and those of the frames that are folded under it. */
  *rowsOf<F extends FrameData & { elided?: F[] }>(frame: F, folded = false): Generator<{ frame?: F; row: Row }, void> {
    for (; (this.gaps[0] ?? Infinity) < frame.level; this.gaps.shift()) yield { row: GAP_ROW };
    yield { frame, row: toRow(frame, nativePathOf(this.physical[frame.level]), folded) };
    for (const child of (frame.elided ?? []) as F[]) yield* this.rowsOf(child, true);
  }

  private change({ level, name, path, line, variables, elided }: ScriptFrame): FrameData[] {
    const physical = this.physical[level];
    if (!physical) return [];
    const frame = frameData(physical);
    const file = path ?? frame.source?.path;
    if (file && (path ?? line)) frame.source = { path: file, line: line ?? frame.source?.line ?? 0 };
    if (variables !== undefined) frame[SCRIPT_VARIABLES] = variables;
    if (elided) frame.elided = elided.flatMap((folded) => this.change(folded));
    return [{ ...frame, name: name ?? frame.name }];
  }
}

export function endRow(reason: string): Row {
  return { name: `Stack ends: ${reason}`, hint: 'label' };
}
