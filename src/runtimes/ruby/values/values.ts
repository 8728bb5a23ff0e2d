/** Any Ruby value as a line of the Variables view. No `inspect` method runs, so other classes show their instance variables. */
import { attempt, ensure, indexed, listed, variable, type Variable, type VariableList } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import { firstItems, map, preview, PREVIEW, textsOf, type Description } from '../../preview';
import type { Ruby } from '../ruby';
import { ControlFrames } from '../stack/control-frames';
import { rubyThreads } from '../stack/threads';
import { resumersOf } from '../fibers/fiber';
import { COMMON } from '../versions';
import { ancestorsOf, classOf, nameOfClass } from './classes';
import { fieldsOfClass, fieldsOfObject, type Fields } from './fields';
import * as objects from './objects';
import { objectAt, TYPE, type HeapObject } from './objects';
import { addressText, floatText, keyText, stringText, symbolText } from './repr';
import { nameOfId } from './symbols';

type Typed = Description & { type?: string };

const IMMEDIATE = { false: 0n, true: 0x14n, symbolTag: 0x0cn, floatZero: 0x8000_0000_0000_0002n };
const MAX_ITEM_WIDTH = 56;
const REGEXP_OPTIONS = { m: 4, i: 1, x: 2 };

export class Values {
  constructor(private readonly ruby: Ruby) {}

  variable(name: string, value: bigint): Variable {
    return variable(name, () => this.describe(value));
  }

  /** It throws if the word is no value. `depth` counts the containers around it, within one line. */
  describe(value: bigint, depth = 0): Typed {
    const immediate = this.immediate(value);
    if (immediate) return immediate;
    const object = objectAt(this.ruby, value);
    ensure(object.type >= TYPE.object && (object.type <= TYPE.rational || object.type === TYPE.symbol));
    const realClass = classOf(this.ruby, object);
    const type = this.classText(realClass);
    return { ...this.onHeap(object, realClass, type, depth), type };
  }

  private immediate(value: bigint): Typed | undefined {
    const { layout } = this.ruby;
    if (value & 1n) return integer(BigInt.asIntN(64, value) >> 1n);
    if (value & 2n) return float(flonum(value));
    if (value === layout.nil) return { value: 'nil', type: 'NilClass', primitive: null };
    if (value === IMMEDIATE.true) return { value: 'true', type: 'TrueClass', primitive: true };
    if (value === IMMEDIATE.false) return { value: 'false', type: 'FalseClass', primitive: false };
    if (value === layout.undefined) return { value: 'Qundef' };
    const name = (value & 0xffn) === IMMEDIATE.symbolTag ? this.symbolName(value) : undefined;
    return name === undefined ? undefined : { value: symbolText(name), type: 'Symbol' };
  }

  private symbolName(value: bigint): string | undefined {
    const { ruby } = this;
    if ((value & 0xffn) === IMMEDIATE.symbolTag) return nameOfId(ruby, value >> 8n);
    const object = attempt(() => objectAt(ruby, value, TYPE.symbol));
    return object && objects.textOf(ruby, COMMON.symbol.at(ruby.target, object.address).name);
  }

  private onHeap(object: HeapObject, realClass: HeapObject, type: string, depth: number): Description {
    const { ruby } = this;
    const { address } = object;
    switch (object.type) {
      case TYPE.float:
        return float(COMMON.float.at(ruby.target, address).value);
      case TYPE.bignum:
        return bignum(objects.bignumOf(ruby, object));
      case TYPE.string: {
        const string = objects.stringOf(ruby, address);
        const isWhole = string.bytes.length === string.length;
        return { value: stringText(string), primitive: isWhole ? string.bytes.toString('utf8') : undefined };
      }
      case TYPE.symbol:
        return { value: symbolText(this.symbolName(address) ?? '') };
      case TYPE.regexp:
        return { value: this.regexpText(address) };
      case TYPE.rational:
      case TYPE.complex:
        return { value: this.pairText(object, depth) };
      case TYPE.array:
        return this.array(objects.arrayOf(ruby, address), depth);
      case TYPE.hash:
        return this.hash(objects.pairsOf(ruby, object), depth);
      case TYPE.struct:
        return this.struct(object, realClass, type, depth);
      case TYPE.class:
      case TYPE.module:
        return { value: this.classText(object), children: this.shown(attempt(() => fieldsOfClass(ruby, object))) };
      case TYPE.object:
        return this.object(object, realClass, type, depth);
      default:
        return { value: `#<${type}:${addressText(address)}>` };
    }
  }

  /** An item within a line. A container that would fill the line goes without its own items. */
  private text(value: bigint, depth: number): string {
    const at = (inner: number): string => attempt(() => this.describe(value, inner).value) ?? '<unreadable>';
    const text = at(depth + 1);
    return text.length > MAX_ITEM_WIDTH && depth + 1 < PREVIEW.depth ? at(PREVIEW.depth) : text;
  }

  private classText({ address, type }: HeapObject): string {
    return nameOfClass(this.ruby, address) ?? `#<${type === TYPE.module ? 'Module' : 'Class'}:${addressText(address)}>`;
  }

  private regexpText(address: bigint): string {
    const { target } = this.ruby;
    const { pattern, source } = COMMON.regexp.at(target, address);
    const { options } = COMMON.regexpPattern.at(target, pattern);
    const letters = Object.entries(REGEXP_OPTIONS).flatMap(([letter, bit]) => (options & bit ? letter : []));
    const escaped = objects.textOf(this.ruby, source).replace(/\\.|\//gs, (one) => (one === '/' ? '\\/' : one));
    return `/${escaped}/${letters.join('')}`;
  }

  private pairText({ address, type }: HeapObject, depth: number): string {
    ensure(depth <= PREVIEW.depth + 1);
    const pair = COMMON.pair.at(this.ruby.target, address);
    const [first, second] = [this.text(pair.first, depth), this.text(pair.second, depth)];
    if (type === TYPE.rational) return `(${first}/${second})`;
    return `(${first}${second.startsWith('-') ? '' : '+'}${second}${/\d$/.test(second) ? '' : '*'}i)`;
  }

  private array(items: objects.Items, depth: number): Description {
    const { length } = items;
    const texts = textsOf(length, (index) => this.text(items.at(index), depth));
    return {
      value: preview(['[', ']'], length, texts, depth),
      children: length > 0 ? indexed(length, (index) => this.variable(`[${index}]`, items.at(index))) : undefined,
    };
  }

  private hash(pairs: objects.Pairs, depth: number): Description {
    const { hasSpacedHashes } = this.ruby.layout;
    const texts = map(pairs.entries(), ([key, value]) => {
      const name = hasSpacedHashes ? this.symbolName(key) : undefined;
      const start =
        name === undefined ? this.text(key, depth) + (hasSpacedHashes ? ' => ' : '=>') : `${keyText(name)} `;
      return start + this.text(value, depth);
    });
    const child = ([key, value]: [bigint, bigint]): Variable => {
      const { primitive = this.symbolName(key) } = attempt(() => this.describe(key, PREVIEW.depth)) ?? {};
      return {
        ...this.variable(`[${this.text(key, 0)}]`, value),
        access: primitive === undefined ? 'none' : { key: primitive },
      };
    };
    return {
      value: preview(['{', '}'], pairs.length, texts, depth),
      children: pairs.length > 0 ? listed(() => pairs.entries(), child) : undefined,
    };
  }

  private struct(object: HeapObject, realClass: HeapObject, type: string, depth: number): Description {
    const { ruby } = this;
    const members = objects.membersOf(ruby, object);
    const ancestors = [...ancestorsOf(ruby, realClass.address)];
    const inherits = (name: string): boolean => ancestors.some(({ address }) => nameOfClass(ruby, address) === name);
    if (inherits('Range')) return this.range(members, depth);

    const list = ancestors.map((one) => attempt(() => fieldsOfClass(ruby, one).get('__members__'))).find(Boolean);
    if (list === undefined) return { value: `#<${type}:${addressText(object.address)}>` };
    const names = objects.arrayOf(ruby, list);
    const nameAt = (index: number): string => this.symbolName(names.at(index)) ?? `[${index}]`;
    const texts = textsOf(names.length, (index) => `${nameAt(index)}=${this.text(members.at(index), depth)}`);
    const start = `#<${inherits('Struct') ? 'struct' : 'data'} ${type.startsWith('#') ? '' : `${type} `}`;
    return {
      value: firstItems([start, '>'], names.length, depth < PREVIEW.depth ? texts : []).text,
      children: indexed(names.length, (index) => this.variable(nameAt(index), members.at(index))),
    };
  }

  private range(members: objects.Items, depth: number): Description {
    ensure(depth <= PREVIEW.depth + 1);
    const [begin, end] = [members.at(0), members.at(1)];
    const side = (value: bigint): string =>
      value === this.ruby.layout.nil && begin !== end ? '' : this.text(value, depth);
    return {
      value: side(begin) + (members.at(2) === IMMEDIATE.true ? '...' : '..') + side(end),
      children: () => [this.variable('begin', begin), this.variable('end', end)],
    };
  }

  private object(object: HeapObject, realClass: HeapObject, type: string, depth: number): Description {
    const { ruby } = this;
    const fields = attempt(() => fieldsOfObject(ruby, object, realClass));
    const children = this.shown(fields);
    if (type === 'Object' && object.address === attempt(() => mainObject(ruby))) return { value: 'main', children };
    // An exception keeps its message in a hidden variable.
    const message = attempt(() => objects.textOf(ruby, fields?.get('mesg') ?? 0n));
    if (message) return { value: `#<${type}: ${message.slice(0, MAX_TEXT)}>`, children };

    const start = `#<${type}:${addressText(object.address)}`;
    if (!fields) return { value: `${start} …>` };
    const own = visible(fields);
    const texts = map(own, ([name, value]) => `${name}=${this.text(value, depth)}`);
    const { text } = firstItems(
      [own.length > 0 ? `${start} ` : start, '>'],
      own.length,
      depth < PREVIEW.depth ? texts : [],
    );
    return { value: text, children };
  }

  private shown(fields: Fields | undefined): VariableList | undefined {
    const own = fields ? visible(fields) : [];
    if (own.length === 0) return undefined;
    return listed(
      () => own,
      ([name, value]) => this.variable(name, value),
    );
  }
}

function visible(fields: Fields): [string, bigint][] {
  return [...fields].filter(([name]) => name.startsWith('@'));
}

/** The `self` of a script's top level, which the main thread's outermost frame has too. */
function mainObject(ruby: Ruby): bigint | undefined {
  const { target, layout } = ruby;
  const [main] = rubyThreads(ruby);
  if (!main) return undefined;
  const root = [...resumersOf(ruby, main.context)].at(-1);
  const frames = new ControlFrames(ruby, root === undefined ? main.context : layout.fiber.at(target, root).context);
  return frames.at(frames.count - 1).self;
}

function integer(primitive: bigint): Typed {
  return { value: String(primitive), type: 'Integer', primitive };
}

function bignum(primitive: bigint | undefined): Description {
  if (primitive === undefined) return { value: '<an Integer too long to show>' };
  const digits = String(primitive);
  const count = digits.replace('-', '').length;
  return { value: count > MAX_TEXT ? `${digits.slice(0, MAX_TEXT)}… (${count} digits)` : digits, primitive };
}

function float(primitive: number): Typed {
  return { value: floatText(primitive), type: 'Float', primitive };
}

/** A float of moderate size is rotated by three bits, and two bits of its exponent make way for the tag. */
function flonum(value: bigint): number {
  if (value === IMMEDIATE.floatZero) return 0;
  const untagged = (value & ~3n) | (2n - (value >> 63n));
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, (untagged >> 3n) | (untagged << 61n)));
  return bytes.readDoubleLE();
}
