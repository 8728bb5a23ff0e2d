/** Who decides a breakpoint's condition, and what to say when it cannot be decided. */
import { toHex, type HitRule } from '../../bridge/protocol';
import { deleteBreakpoints, insertBreakpoint, type Location } from '../../gdb/commands/breakpoints';
import type { Gdb } from '../../gdb/gdb';
import type { GdbBreakpoint } from '../../gdb/mi/breakpoints';
import type { Backend } from '../debuggee/backend';

const LITERAL = String.raw`"(?:[^"\\]|\\.)*"`;
/** What the bridge knows and gdb's parser does not: `nullptr`, `std::nullopt`, and variants such as `Some(5)`. */
const CPP_WORDS = new RegExp(String.raw`(${LITERAL})|\bnullptr\b|(?:\bstd::)?\bnullopt\b`, 'g');
const RUST_VARIANTS = new RegExp(String.raw`(${LITERAL})|(?<=[=!]=\s*)(?:\w+::)*[A-Z][a-z]\w*(?:\s*(?=\()|\b)`, 'g');
/** gdb's releases word the first line differently. */
const FAILURE = /Error in testing .*condition.*:\n(.+)/;
const MAX_LOG_LENGTH = 4096;

/** The condition with numbers in place of the words that only the bridge knows. */
function inGdbsWords(condition: string, location: Location): string {
  const isRust = 'path' in location ? location.path.endsWith('.rs') : /\b(Some|Ok|Err|None)\b/.test(condition);
  return condition.replace(isRust ? RUST_VARIANTS : CPP_WORDS, (word, literal: string | undefined, at: number) => {
    const hasFields = isRust && condition[at + word.length] === '(';
    return literal ?? (hasFields ? '' : '0');
  });
}

/** In hex, since `set radix` changes how gdb reads other numbers. */
export function conditionFor({ id }: HitRule): string {
  return `$_framewright_hit(0x${id.toString(16)})`;
}

/**
 * Inserts a breakpoint whose condition gdb decides where it can, and else the bridge, by the rule that it has been given.
 * It starts with the user's own condition in either case, since only then does gdb refuse a name that is unknown there.
 */
export async function insertWithCondition(
  { gdb, bridge }: Backend,
  location: Location,
  rule: HitRule,
  needsRule: boolean,
): Promise<{ inGdb: GdbBreakpoint; inForce: string | undefined }> {
  const { condition } = rule;
  if (!condition || !bridge) {
    const inForce = needsRule ? conditionFor(rule) : condition;
    return { inGdb: await insertBreakpoint(gdb, location, { condition: inForce }), inForce };
  }
  const known = inGdbsWords(condition, location);
  const inserted = await insertBreakpoint(gdb, location, { condition: known });
  const addresses = inserted.places.flatMap(({ address }) => (address === undefined ? [] : toHex(address)));
  if (!needsRule && known === condition && (await bridge.call('is_gdb_condition', { condition, addresses })))
    return { inGdb: inserted, inForce: condition };
  const inForce = conditionFor(rule);
  // gdb would disable a pending breakpoint whose condition is set afterwards.
  if (addresses.length === 0) {
    await deleteBreakpoints(gdb, [inserted.number]);
    return { inGdb: await insertBreakpoint(gdb, location, { condition: inForce }), inForce };
  }
  await gdb.sendSilently('-break-condition', [inserted.number, inForce]);
  const places = inserted.places.map((place) => ({ ...place, lacksCondition: undefined }));
  return { inGdb: { ...inserted, places }, inForce };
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
