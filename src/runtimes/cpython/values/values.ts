/** Any Python object as a line of the Variables view. No `__repr__` runs, so other classes show their attributes. */
import { attempt, ensure, indexed, listed, variable, type Variable, type VariableList } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import type { Python } from '../detect';
import { attributesOf } from './attributes';
import { Ctypes, isCtypesBase } from './ctypes';
import { dictEntries, lookUp, type Entry, type Named } from './dicts';
import { describeArray, describeScalar } from './numpy';
import * as objects from './objects';
import { map, preview, PREVIEW, textsOf, type Brackets, type Description } from '../../preview';
import { bytesText, complexText, floatText, quote } from './repr';

export class Values {
  constructor(private readonly python: Python) {}

  named(named: () => Iterable<Named>): VariableList {
    return listed(named, ([name, object]) => this.variable(name, object));
  }

  variable(name: string, object: bigint): Variable {
    return variable(name, () => ({ ...this.describe(object, 0), type: this.typeName(object) }));
  }

  /** It throws if there is no object. `isOpaque` if only its class and its attributes are known. */
  ofObject(object: bigint): Description & { isOpaque: boolean } {
    const description = this.describe(object, 0);
    return { ...description, isOpaque: description.value === this.defaultText(object) };
  }

  private defaultText(object: bigint): string {
    return `<${this.typeName(object)} object at 0x${object.toString(16)}>`;
  }

  private typeName(object: bigint): string {
    return objects.nameOfType(this.python, objects.typeOf(this.python, object));
  }

  /** `depth` counts the containers around the object, within one line. */
  private describe(object: bigint, depth: number): Description {
    const { python } = this;
    const type = objects.typeOf(python, object);
    const inherited =
      this.describeByName(object, objects.nativeBaseName(python, type), depth) ??
      this.describeByFlags(object, objects.flagsOf(python, type), depth);
    if (inherited?.children) return inherited;
    const hasAttributes = attempt(() => !attributesOf(python, object).next().done);
    return {
      value: inherited?.value ?? this.defaultText(object),
      primitive: inherited?.primitive,
      children: hasAttributes ? this.named(() => attributesOf(python, object)) : undefined,
    };
  }

  /** `name` is that of the type which gives the object its layout. */
  private describeByName(object: bigint, name: string, depth: number): Description | undefined {
    const { python } = this;
    const { target, layout } = python;
    switch (name) {
      case 'NoneType':
        return { value: 'None', primitive: null };
      case 'bool':
        return objects.readInteger(python, object)
          ? { value: 'True', primitive: true }
          : { value: 'False', primitive: false };
      case 'float': {
        const primitive = layout.float.at(target, object).value;
        return { value: floatText(primitive), primitive };
      }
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
      case 'frozendict':
        return this.dict(['frozendict({', '})'], object, depth);
      case 'range': {
        const { start, stop, step } = layout.range.at(target, object);
        const bounds = [start, stop, step].map((bound) => this.integer(bound));
        return { value: `range(${bounds.slice(0, bounds[2] === '1' ? 2 : 3).join(', ')})` };
      }
      case 'collections.deque': {
        const { maxLength } = layout.deque.at(target, object);
        const close = maxLength < 0n ? '])' : `], maxlen=${maxLength})`;
        return this.sequence(['deque([', close], objects.dequeItems(python, object), depth);
      }
      case 'module': {
        const moduleName = attempt(() => lookUp(python, layout.module.at(target, object).dict, '__name__'));
        const text = moduleName && attempt(() => objects.readName(python, moduleName));
        return text ? { value: `<module '${text}'>` } : undefined;
      }
      case 'numpy.ndarray':
        return describeArray(python, object, (item) => (depth < PREVIEW.depth ? this.brief(item, depth) : '…'));
      case 'CArgObject':
      case '_ctypes.CArgObject':
        return new Ctypes(python).describeArgument(object);
      default:
        return isCtypesBase(name) ? new Ctypes(python).describe(object, depth) : describeScalar(python, object, name);
    }
  }

  /** These hold for subclasses too. */
  private describeByFlags(object: bigint, flags: number, depth: number): Description | undefined {
    const { python } = this;
    const { target, layout } = python;
    const { typeFlag } = layout;
    if (flags & typeFlag.int) return { value: this.integer(object) };
    if (flags & typeFlag.bytes) return { value: this.bytes(object, layout.bytes.at(target, object).data) };
    if (flags & typeFlag.dict) return this.dict(['{', '}'], object, depth);
    if (flags & typeFlag.list) return this.sequence(['[', ']'], objects.itemsOf(python, 'list', object), depth);
    if (flags & typeFlag.type) return { value: `<class '${objects.nameOfType(python, object)}'>` };
    if (flags & typeFlag.str) {
      const { text, length } = objects.readText(python, object, MAX_TEXT);
      const value = quote(text, 'str');
      return length > MAX_TEXT ? { value: `${value}… (${length} characters)` } : { value, primitive: text };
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
    return undefined;
  }

  private integer(object: bigint): string {
    const value = objects.readInteger(this.python, object);
    return typeof value === 'bigint' ? String(value) : `<int of about ${value.bits} bits>`;
  }

  private bytes(object: bigint, data: bigint): string {
    return bytesText(this.python.target, data, objects.sizeOf(this.python, object));
  }

  private sequence(brackets: Brackets, items: objects.Items, depth: number): Description {
    const { length } = items;
    const texts = textsOf(length, (index) => this.brief(items.at(index), depth));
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
      children: listed(items, (item, index) => ({ ...this.variable(`[${index}]`, item), access: 'none' })),
    };
  }

  private dict(brackets: Brackets, dict: bigint, depth: number): Description {
    const { python } = this;
    const length = objects.checkedLength(python.layout.dict.at(python.target, dict).used);
    const entries = (): Iterable<Entry> => dictEntries(python, dict);
    const texts = map(entries(), ([key, value]) => `${this.brief(key, depth)}: ${this.brief(value, depth)}`);
    const children = listed(entries, (entry) => this.entry(entry));
    return { value: preview(brackets, length, texts, depth), children: length > 0 ? children : undefined };
  }

  private entry([keyObject, value]: Entry): Variable {
    const described = attempt(() => this.describe(keyObject, 1)) ?? { value: '<unreadable>' };
    // An int's text is its whole value, unless it is huge.
    const key = /^-?\d+$/.test(described.value) ? BigInt(described.value) : described.primitive;
    return { ...this.variable(described.value, value), access: key === undefined ? 'none' : { key } };
  }

  private brief(object: bigint, depth: number): string {
    return attempt(() => this.describe(object, depth + 1).value) ?? '<unreadable>';
  }
}
