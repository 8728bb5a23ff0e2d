/** How Lua's values, tables and frames look in the Variables view, wherever a VM keeps them. */
import { isUtf8 } from 'node:buffer';
import { indexed, listed, type Variable, type VariableList } from '../../api';
import { MAX_TEXT } from '../builtin';

export type Description = Omit<Variable, 'name'>;
/** A line that is read only if its page is shown. */
export type LazyVariable = () => Variable;

/** A run of the slots of one of a table's two parts. */
export interface Slice {
  part: 'array' | 'hash';
  /** The address of the part's slot 0. */
  slots: bigint;
  start: number;
  end: number;
  isWholePart: boolean;
}

/** What is in scope at one instruction. Each function describes a value under the name that it is given. */
export interface FrameContents {
  /** By slot; a hidden variable has none. */
  slotNames: (string | undefined)[];
  slot(name: string, index: number): Variable;
  varargCount: number;
  vararg(name: string, index: number): Variable;
}

/** Bounds the search for the few live entries of a table that is mostly empty. */
const MAX_SLICE = 100_000;
const KEYWORD =
  /^(and|break|do|else|elseif|end|false|for|function|goto|if|in|local|nil|not|or|repeat|return|then|true|until|while)$/;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' };

export function lazyList(variables: () => Iterable<LazyVariable>): VariableList {
  return listed(variables, (read) => read());
}

/** The arguments, the locals and `...`. */
export function* frameVariables(frame: FrameContents): Generator<LazyVariable, void> {
  const { slotNames: names, varargCount: count } = frame;
  for (const [slot, name] of names.entries()) {
    if (name) yield () => frame.slot(names.includes(name, slot + 1) ? `${name} (shadowed)` : name, slot);
  }
  if (count <= 0) return;
  const children = indexed(count, (index) => frame.vararg(`[${index + 1}]`, index));
  yield () => ({ name: '...', value: count === 1 ? '1 value' : `${count} values`, children });
}

export function* slicesOfPart(part: Slice['part'], slots: bigint, size: number): Generator<Slice, void> {
  for (let start = 0; start < size; start += MAX_SLICE)
    yield { part, slots, start, end: Math.min(start + MAX_SLICE, size), isWholePart: size <= MAX_SLICE };
}

/**
 * A huge table may be mostly empty, so it opens as slices, each of which can be searched in good time.
 * `firstKey` is that of the array part's slot 0.
 */
export function* slicedFields(
  slices: Iterable<Slice>,
  fieldsIn: (slice: Slice) => Iterable<LazyVariable>,
  firstKey: number,
): Generator<LazyVariable, void> {
  for (const slice of slices) {
    const { part, start, end } = slice;
    const name =
      part === 'array' ? `[${start + firstKey}..${end - 1 + firstKey}]` : `(hash slots ${start}..${end - 1})`;
    if (slice.isWholePart) yield* fieldsIn(slice);
    else yield () => ({ name, value: '', access: 'group', children: lazyList(() => fieldsIn(slice)) });
  }
}

/** A table's entry, named by its key, which is `undefined` if it cannot be read. */
export function keyedField(key: Description | undefined, named: (name: string) => Variable): Variable {
  const { value: text = '<unreadable>', primitive } = key ?? {};
  const member = /^"([A-Za-z_]\w*)"$/.exec(text)?.[1];
  const shown = named(member ?? `[${text}]`);
  if (member && !KEYWORD.test(member)) return shown;
  return { ...shown, access: primitive === undefined ? 'none' : { key: primitive } };
}

export function describeNumber(number: number): Description {
  return { value: numberText(number), type: 'number', primitive: number };
}

function numberText(number: number): string {
  if (Number.isFinite(number)) return Object.is(number, -0) ? '-0' : String(number);
  return Number.isNaN(number) ? 'nan' : number > 0 ? 'inf' : '-inf';
}

/** `bytes` are the first `MAX_TEXT` of the string's `length`. */
export function describeText(bytes: Buffer, length: number): Description {
  // The cut may fall inside a character.
  const cuts = length > MAX_TEXT ? [0, 1, 2, 3] : [0];
  const text = cuts.map((cut) => bytes.subarray(0, bytes.length - cut)).find((part) => isUtf8(part));
  const escape = (character: string): string =>
    ESCAPES[character] ?? `\\${String(character.charCodeAt(0)).padStart(3, '0')}`;
  const escaped = text
    ? text.toString().replace(/[^ -~\u0080-\uffff]|["\\]/g, escape)
    : bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escape);
  if (length > MAX_TEXT) return { value: `"${escaped}"… (${length} bytes)`, type: 'string' };
  return { value: `"${escaped}"`, type: 'string', primitive: text?.toString() };
}

/** What an expression gave, which may be any number of values. */
export function resultVariable(name: string, results: Variable[]): Variable {
  const [first] = results;
  if (first && results.length === 1) return { ...first, name };
  return { name, value: results.map(({ value }) => value).join(', '), children: first && (() => results) };
}
