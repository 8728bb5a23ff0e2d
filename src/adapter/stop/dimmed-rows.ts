/** When a thread was stopped inside a library, tells that library's rows from the user's own, which the client selects. */
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee/debuggee';
import type { Stop } from './stop';
import type { ThreadStack } from './thread-stack';

export interface DimmedRows {
  /** Whether the innermost row is, so that the client has selected another. */
  isTopDimmed: boolean;
  /** The index of the row that the client is to select. */
  firstOwn: number;
  isDimmed(row: Row): boolean;
  /**
   * Whether to dim a dimmed row's source as well. VS Code shows an exception only on the first row whose source is not
   * dimmed, and only if it has selected that row. But it dims all rows of such a source.
   */
  dimsSource(row: Row): boolean;
  /**
   * Whether it is a call without a source, such as PHP's `sleep`, in which a pause has found a script's line. Only its
   * listing is dimmed, so that the client opens that line and not disassembly.
   */
  isPausedIn(row: Row): boolean;
}

/** More rows than any library puts between the user's line and the stop. */
export const RAISING_ROWS = 40;

const NONE: DimmedRows = {
  isTopDimmed: false,
  firstOwn: 0,
  isDimmed: () => false,
  dimsSource: () => false,
  isPausedIn: () => false,
};

/** Stops that the user has asked for at that very place, even if it is in a library. */
const CHOSEN: Stop['cause']['kind'][] = ['step', 'goto', 'endOfHistory', 'breakpoint', 'guestBreakpoint', 'script'];

/** By thread. A stack is read again when hooks change. */
const known = new WeakMap<Stop, Map<number, { stack: ThreadStack; dimmed: DimmedRows }>>();

export async function findDimmedRows(stop: Stop, thread: number, debuggee: Debuggee): Promise<DimmedRows> {
  const stack = stop.stack(thread);
  const before = known.get(stop)?.get(thread);
  const dimmed = before?.stack === stack ? before.dimmed : await decide(stop, stack, debuggee);
  known.set(stop, new Map(known.get(stop)).set(thread, { stack, dimmed }));
  return dimmed;
}

/** What `findDimmedRows` has last found. */
export function dimmedRowsOf(stop: Stop, thread: number): DimmedRows {
  return known.get(stop)?.get(thread)?.dimmed ?? NONE;
}

const lacksSource = ({ guest, source }: Row): boolean => guest !== undefined && !source;

async function decide(stop: Stop, stack: ThreadStack, { control, breakpoints }: Debuggee): Promise<DimmedRows> {
  const code = control.usersCode;
  const isException = breakpoints.isException(stop.cause);
  const { cause, backend } = stop;
  const isFault = stack.thread === stop.thread && (isException || cause.kind === 'signal');
  const wasRaised = isFault && (cause.kind !== 'signal' || cause.signal.name === 'SIGABRT');
  const isByChance = code.isOn && !backend.stackView.isRaw && (isException || !CHOSEN.includes(cause.kind));
  if (!isFault && !isByChance) return NONE;

  const [top] = (await stack.page(0, 1)).rows;
  const dims = wasRaised || (isByChance && !!top && code.isLibrary(top));
  const isPause = isByChance && cause.kind === 'pause';
  if (!isFault && !dims && !(isPause && top && lacksSource(top))) return NONE;
  const isDimmed = (row: Row): boolean => dims && code.isLibrary(row);
  const { rows } = await stack.page(0, RAISING_ROWS);
  const own = rows.filter((row) => row.hint === 'normal' && !isDimmed(row));
  // With nothing of the user's to select, the client would open nothing.
  if (own.length === 0) return NONE;
  const first = own.findIndex((row) => !lacksSource(row));
  const pausedIn = isPause && own[first]?.guest !== undefined ? own.splice(0, first) : [];
  const files = new Set(own.map(({ source }) => source?.path));
  return {
    isTopDimmed: !!top && isDimmed(top),
    firstOwn: rows.findIndex((row) => row === own[0]),
    isDimmed,
    dimsSource: ({ source }) => !(source && files.has(source.path)),
    isPausedIn: (row) => pausedIn.some(({ name, frame }) => name === row.name && frame?.level === row.frame?.level),
  };
}
