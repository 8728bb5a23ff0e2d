/** Who decides a breakpoint's condition, and what to say when it cannot be decided. */
import { toHex } from '../../bridge/protocol';
import { deleteBreakpoints, insertBreakpoint, type Location } from '../../gdb/commands/breakpoints';
import type { Gdb } from '../../gdb/gdb';
import type { Backend } from '../debuggee/backend';

const LITERAL = String.raw`"(?:[^"\\]|\\.)*"`;
/** What the bridge knows and gdb's parser does not: `nullptr`, `std::nullopt`, and variants such as `Some(5)`. */
const CPP_WORDS = new RegExp(String.raw`(${LITERAL})|\bnullptr\b|(?:\bstd::)?\bnullopt\b`, 'g');
const RUST_VARIANTS = new RegExp(String.raw`(${LITERAL})|(?<=[=!]=\s*)(?:\w+::)*[A-Z][a-z]\w*(?:\s*(?=\()|\b)`, 'g');
/** gdb's releases word the first line differently. */
const FAILURE = /Error in testing .*condition.*:\n(.+)/;
const MAX_LOG_LENGTH = 4096;

/**
 * Whether gdb can decide a condition by itself. Otherwise the bridge has to, as it does for the views.
 * It throws if the condition has a name that is unknown there, which gdb checks only for a breakpoint's own.
 */
export async function isLeftToGdb({ gdb, bridge }: Backend, location: Location, condition: string): Promise<boolean> {
  if (!bridge) return true;
  const isRust = 'path' in location ? location.path.endsWith('.rs') : /\b(Some|Ok|Err|None)\b/.test(condition);
  const known = condition.replace(
    isRust ? RUST_VARIANTS : CPP_WORDS,
    (word, literal: string | undefined, at: number) =>
      literal ?? (isRust && condition[at + word.length] === '(' ? '' : '0'),
  );
  const { number, places } = await insertBreakpoint(gdb, location, { condition: known, disabled: true });
  await deleteBreakpoints(gdb, [number]);
  const addresses = places.flatMap(({ address }) => (address === undefined ? [] : toHex(address)));
  return known === condition && bridge.call('is_gdb_condition', { condition, addresses });
}

/** gdb takes a condition that fails for one that holds, and says why only in its log, just before it counts the hit. */
export class ConditionFailures {
  private log = '';

  constructor(gdb: Gdb) {
    gdb.on('logged', (text) => (this.log = (this.log + text).slice(-MAX_LOG_LENGTH)));
  }

  /** For the breakpoint whose hit gdb has just counted. */
  take(): string | undefined {
    const reason = FAILURE.exec(this.log)?.[1];
    this.log = '';
    return reason;
  }
}

export function explainFailure(reason: string): string {
  return `Its condition cannot be evaluated: ${reason}`;
}

/** gdb switches off each place of a breakpoint where its condition has an unknown name. */
export function explainPlacesOff(off: number, all: number): string {
  const where = off === all ? 'here' : `at ${off} of its ${all} locations`;
  return `Its condition has a name that is unknown ${where}, so it will not stop there.`;
}
