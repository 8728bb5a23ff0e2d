/** Any Python object as a line of the Variables view. No `__repr__` runs, so other classes show their attributes. */
import type { Target, Variable } from '../../api';
import { attempt, expect } from '../damage';
import { element, readBuffer } from '../interpreter-heap';
import { firstChildren, MAX_TEXT, variable, type Shown } from '../interpreter-rows';
import { attributesOf, type Named } from './attributes';
import * as layout from './layout';
import { OBJECT, TYPE, TYPE_FLAG } from './layout';
import * as objects from './objects';
import { complexText, floatText, quote } from './repr';

/** Of 30 bits each. */
const MAX_DIGITS = 500;
const PREVIEW = { items: 8, width: 80, depth: 2 };

type Description = Omit<Shown, 'type'>;

export class Values {
  constructor(private readonly target: Target) {}

  variable(name: string, object: bigint): Variable {
    return variable(name, () => ({ ...this.describe(object, 0), type: this.typeName(object) }));
  }

  variables(named: Iterable<Named>): Variable[] {
    return firstChildren(map(named, ([name, object]) => this.variable(name, object)));
  }

  private typeName(object: bigint): string {
    return this.nameOfType(objects.typeOf(this.target, object));
  }

  private nameOfType(type: bigint): string {
    expect(objects.hasFlag(this.target, type, TYPE_FLAG.type));
    return this.target.readCString(this.target.readPointer(type + TYPE.name), 200);
  }

  /** `depth` counts the containers around the object, within one line. */
  private describe(object: bigint, depth: number): Description {
    const { target } = this;
    const name = this.typeName(object);
    const flags = objects.flagsOf(target, objects.typeOf(target, object));
    // A class of the user's may bear a built-in's name.
    const isClass = (flags & TYPE_FLAG.heap) !== 0;
    const builtIn = isClass ? undefined : this.describeByName(object, name, depth);
    if (builtIn) return builtIn;

    const inherited = this.describeByFlags(object, flags, depth);
    if (inherited?.children) return inherited;
    const hasAttributes = attempt(() => !attributesOf(target, object).next().done);
    return {
      value: inherited?.value ?? `<${name} object at 0x${object.toString(16)}>`,
      children: hasAttributes ? () => this.variables(attributesOf(target, object)) : undefined,
    };
  }

  private describeByName(object: bigint, name: string, depth: number): Description | undefined {
    const { target } = this;
    const double = (offset: bigint): number => readBuffer(target, object + offset, 8).readDoubleLE();
    switch (name) {
      case 'NoneType':
        return { value: 'None' };
      case 'bool':
        return { value: target.readU64(object + OBJECT.size) ? 'True' : 'False' };
      case 'float':
        return { value: floatText(double(layout.FLOAT.value)) };
      case 'complex':
        return { value: complexText(double(layout.COMPLEX.real), double(layout.COMPLEX.imaginary)) };
      case 'bytearray':
        return { value: `bytearray(${this.bytes(object, target.readPointer(object + layout.BYTEARRAY.data))})` };
      case 'function':
        return { value: `<function ${this.nameAt(object + layout.FUNCTION.qualifiedName)}>` };
      case 'set':
      case 'frozenset': {
        const length = objects.readLength(target, object + layout.SET.used);
        if (length === 0) return { value: `${name}()` };
        const brackets: [string, string] = name === 'set' ? ['{', '}'] : ['frozenset({', '})'];
        return this.sequence(brackets, length, () => this.setItems(object), depth);
      }
      default:
        return undefined;
    }
  }

  /** These hold for subclasses too. */
  private describeByFlags(object: bigint, flags: number, depth: number): Description | undefined {
    const { target } = this;
    const size = (): number => objects.readLength(target, object + OBJECT.size);
    if (flags & TYPE_FLAG.int) return { value: this.integer(object) };
    if (flags & TYPE_FLAG.bytes) return { value: this.bytes(object, object + layout.BYTES.data) };
    if (flags & TYPE_FLAG.dict) return this.dict(object, depth);
    if (flags & TYPE_FLAG.list) return this.sequence(['[', ']'], size(), () => this.listItems(object), depth);
    if (flags & TYPE_FLAG.type) return { value: `<class '${this.nameOfType(object)}'>` };
    if (flags & TYPE_FLAG.str) {
      const { text, length } = objects.readText(target, object, MAX_TEXT);
      return { value: quote(text, 'str') + (length > MAX_TEXT ? `… (${length} characters)` : '') };
    }
    if (flags & TYPE_FLAG.tuple) {
      return this.sequence(['(', size() === 1 ? ',)' : ')'], size(), () => objects.tupleItems(target, object), depth);
    }
    if (flags & TYPE_FLAG.exception) {
      const args = target.readPointer(object + layout.EXCEPTION.args);
      expect(objects.hasFlag(target, args, TYPE_FLAG.tuple));
      return { value: this.typeName(object) + this.describe(args, depth).value.replace(/,\)$/, ')') };
    }
    const module = this.typeName(object) === 'module' && attempt(() => this.nameAt(object + layout.MODULE.name));
    return module ? { value: `<module '${module}'>` } : undefined;
  }

  private nameAt(field: bigint): string {
    return objects.readName(this.target, this.target.readPointer(field));
  }

  private integer(object: bigint): string {
    const { digits, digitBits } = layout.INT;
    const size = Number(this.target.readI64(object + OBJECT.size));
    if (Math.abs(size) > MAX_DIGITS) return `<int of about ${Math.abs(size) * Number(digitBits)} bits>`;
    let value = 0n;
    for (let index = Math.abs(size) - 1; index >= 0; index--) {
      value = (value << digitBits) | BigInt(this.target.readU32(element(object + digits, index, 4)));
    }
    return String(size < 0 ? -value : value);
  }

  private bytes(object: bigint, data: bigint): string {
    const length = objects.readLength(this.target, object + OBJECT.size);
    const text = readBuffer(this.target, data, Math.min(length, MAX_TEXT)).toString('latin1');
    return quote(text, 'bytes') + (length > MAX_TEXT ? `… (${length} bytes)` : '');
  }

  private sequence(
    brackets: [string, string],
    length: number,
    items: () => Iterable<bigint>,
    depth: number,
  ): Description {
    const texts = map(items(), (item) => this.brief(item, depth));
    const children = (): Variable[] => this.variables(map(items(), (item, index): Named => [`[${index}]`, item]));
    return { value: preview(brackets, length, texts, depth), children: length > 0 ? children : undefined };
  }

  private dict(dict: bigint, depth: number): Description {
    const length = objects.readLength(this.target, dict + layout.DICT.used);
    const entries = (): Iterable<objects.Entry> => objects.dictEntries(this.target, dict);
    const texts = map(entries(), ([key, value]) => `${this.brief(key, depth)}: ${this.brief(value, depth)}`);
    const children = (): Variable[] =>
      this.variables(map(entries(), ([key, value]): Named => [this.brief(key, 0), value]));
    return { value: preview(['{', '}'], length, texts, depth), children: length > 0 ? children : undefined };
  }

  private brief(object: bigint, depth: number): string {
    return attempt(() => this.describe(object, depth + 1).value) ?? '<unreadable>';
  }

  private *listItems(list: bigint): Generator<bigint, void> {
    const { target } = this;
    const items = target.readPointer(list + layout.LIST.items);
    const length = objects.readLength(target, list + OBJECT.size);
    for (let index = 0; index < length; index++) yield target.readPointer(element(items, index));
  }

  private *setItems(set: bigint): Generator<bigint, void> {
    const { target } = this;
    const { SET } = layout;
    const table = target.readPointer(set + SET.table);
    const last = Math.min(objects.readLength(target, set + SET.mask), objects.MAX_SCANNED);
    for (let index = 0; index <= last; index++) {
      const entry = element(table, index, SET.entrySize);
      const key = target.readPointer(entry);
      if (key && target.readI64(entry + SET.entryHash) !== SET.removedHash) yield key;
    }
  }
}

/** A container's first items, as far as they fit in a line. */
function preview([open, close]: [string, string], length: number, texts: Iterable<string>, depth: number): string {
  const shown: string[] = [];
  for (const text of depth < PREVIEW.depth ? texts : []) {
    if (shown.length === PREVIEW.items || shown.join(', ').length + text.length > PREVIEW.width) break;
    shown.push(text);
  }
  if (shown.length >= length) return open + shown.join(', ') + close;
  return open + [...shown, '…'].join(', ') + close + (depth === 0 ? ` (length ${length})` : '');
}

function* map<T, U>(items: Iterable<T>, convert: (item: T, index: number) => U): Generator<U, void> {
  let index = 0;
  for (const item of items) yield convert(item, index++);
}
