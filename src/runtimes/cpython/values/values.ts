/** Any Python object as a line of the Variables view. No `__repr__` runs, so other classes show their attributes. */
import { attempt, ensure, indexed, listed, variable, type Variable, type VariableList } from '../../../api';
import { element, readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import type { Python } from '../detect';
import { attributesOf, type Named } from './attributes';
import * as objects from './objects';
import { complexText, floatText, quote } from './repr';

/** Of 30 bits each. */
const MAX_DIGITS = 500;
const PREVIEW = { items: 8, width: 80, depth: 2 };

type Description = Pick<Variable, 'value' | 'children'>;
type Brackets = [open: string, close: string];

export class Values {
  constructor(private readonly python: Python) {}

  named(named: () => Iterable<Named>): VariableList {
    return listed(named, ([name, object]) => this.variable(name, object));
  }

  private variable(name: string, object: bigint): Variable {
    return variable(name, () => ({ ...this.describe(object, 0), type: this.typeName(object) }));
  }

  private typeName(object: bigint): string {
    return this.nameOfType(objects.typeOf(this.python, object));
  }

  private nameOfType(type: bigint): string {
    const { target, layout } = this.python;
    ensure(objects.hasFlag(this.python, type, 'type'));
    return target.readCString(layout.type.at(target, type).name, 200);
  }

  /** `depth` counts the containers around the object, within one line. */
  private describe(object: bigint, depth: number): Description {
    const { python } = this;
    const name = this.typeName(object);
    const flags = objects.flagsOf(python, objects.typeOf(python, object));
    // A class of the user's may bear a built-in's name.
    const isClass = (flags & python.layout.typeFlag.heap) !== 0;
    const builtIn = isClass ? undefined : this.describeByName(object, name, depth);
    if (builtIn) return builtIn;

    const inherited = this.describeByFlags(object, flags, depth);
    if (inherited?.children) return inherited;
    const hasAttributes = attempt(() => !attributesOf(python, object).next().done);
    return {
      value: inherited?.value ?? `<${name} object at 0x${object.toString(16)}>`,
      children: hasAttributes ? this.named(() => attributesOf(python, object)) : undefined,
    };
  }

  private describeByName(object: bigint, name: string, depth: number): Description | undefined {
    const { python } = this;
    const { target, layout } = python;
    switch (name) {
      case 'NoneType':
        return { value: 'None' };
      case 'bool':
        return { value: layout.object.at(target, object).size ? 'True' : 'False' };
      case 'float':
        return { value: floatText(layout.float.at(target, object).value) };
      case 'complex': {
        const { real, imaginary } = layout.complex.at(target, object);
        return { value: complexText(real, imaginary) };
      }
      case 'bytearray':
        return { value: `bytearray(${this.bytes(object, layout.bytearray.at(target, object).data)})` };
      case 'function':
        return { value: `<function ${objects.readName(python, layout.function.at(target, object).qualifiedName)}>` };
      case 'set':
      case 'frozenset':
        return this.set(object, name, depth);
      default:
        return undefined;
    }
  }

  /** These hold for subclasses too. */
  private describeByFlags(object: bigint, flags: number, depth: number): Description | undefined {
    const { python } = this;
    const { target, layout } = python;
    const { typeFlag } = layout;
    if (flags & typeFlag.int) return { value: this.integer(object) };
    if (flags & typeFlag.bytes) return { value: this.bytes(object, layout.bytes.at(target, object).data) };
    if (flags & typeFlag.dict) return this.dict(object, depth);
    if (flags & typeFlag.list) return this.sequence(['[', ']'], objects.itemsOf(python, 'list', object), depth);
    if (flags & typeFlag.type) return { value: `<class '${this.nameOfType(object)}'>` };
    if (flags & typeFlag.str) {
      const { text, length } = objects.readText(python, object, MAX_TEXT);
      return { value: quote(text, 'str') + (length > MAX_TEXT ? `… (${length} characters)` : '') };
    }
    if (flags & typeFlag.tuple) {
      const items = objects.itemsOf(python, 'tuple', object);
      return this.sequence(['(', items.length === 1 ? ',)' : ')'], items, depth);
    }
    if (flags & typeFlag.exception) {
      const { args } = layout.exception.at(target, object);
      ensure(objects.hasFlag(python, args, 'tuple'));
      return { value: this.typeName(object) + this.describe(args, depth).value.replace(/,\)$/, ')') };
    }
    const isModule = this.typeName(object) === 'module';
    const module = isModule && attempt(() => objects.readName(python, layout.module.at(target, object).name));
    return module ? { value: `<module '${module}'>` } : undefined;
  }

  private integer(object: bigint): string {
    const { target, layout } = this.python;
    const { digit } = layout;
    const size = Number(layout.object.at(target, object).size);
    if (Math.abs(size) > MAX_DIGITS) return `<int of about ${Math.abs(size) * digit.bits} bits>`;
    const { digits } = layout.int.at(target, object);
    let value = 0n;
    for (let index = Math.abs(size) - 1; index >= 0; index--) {
      value = (value << BigInt(digit.bits)) | BigInt(target.readU32(element(digits, index, digit.size)));
    }
    return String(size < 0 ? -value : value);
  }

  private bytes(object: bigint, data: bigint): string {
    const length = objects.sizeOf(this.python, object);
    const text = readBuffer(this.python.target, data, Math.min(length, MAX_TEXT)).toString('latin1');
    return quote(text, 'bytes') + (length > MAX_TEXT ? `… (${length} bytes)` : '');
  }

  private sequence(brackets: Brackets, items: objects.Items, depth: number): Description {
    const { length } = items;
    const first = Array.from({ length: Math.min(length, PREVIEW.items) });
    const texts = map(first, (_, index) => this.brief(items.at(index), depth));
    const children = indexed(length, (index) => this.variable(`[${index}]`, items.at(index)));
    return { value: preview(brackets, length, texts, depth), children: length > 0 ? children : undefined };
  }

  private set(set: bigint, name: 'set' | 'frozenset', depth: number): Description {
    const { python } = this;
    const length = objects.checkedLength(python.layout.set.at(python.target, set).used);
    if (length === 0) return { value: `${name}()` };
    const items = (): Iterable<bigint> => objects.setItems(python, set);
    const texts = map(items(), (item) => this.brief(item, depth));
    return {
      value: preview(name === 'set' ? ['{', '}'] : ['frozenset({', '})'], length, texts, depth),
      children: listed(items, (item, index) => this.variable(`[${index}]`, item)),
    };
  }

  private dict(dict: bigint, depth: number): Description {
    const { python } = this;
    const length = objects.checkedLength(python.layout.dict.at(python.target, dict).used);
    const entries = (): Iterable<objects.Entry> => objects.dictEntries(python, dict);
    const texts = map(entries(), ([key, value]) => `${this.brief(key, depth)}: ${this.brief(value, depth)}`);
    const children = listed(entries, ([key, value]) => this.variable(this.brief(key, 0), value));
    return { value: preview(['{', '}'], length, texts, depth), children: length > 0 ? children : undefined };
  }

  private brief(object: bigint, depth: number): string {
    return attempt(() => this.describe(object, depth + 1).value) ?? '<unreadable>';
  }
}

/** A container's first items, as far as they fit in a line. */
function preview([open, close]: Brackets, length: number, texts: Iterable<string>, depth: number): string {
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
