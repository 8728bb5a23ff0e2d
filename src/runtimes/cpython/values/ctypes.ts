/** The values of ctypes. Their C types are read from their classes' attributes, which are the same in every version. */
import { attempt, ensure, indexed, listed, variable, type Variable } from '../../../api';
import { readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import type { Python } from '../detect';
import { lookUp } from './dicts';
import { NUMBER_TYPES } from './numbers';
import * as objects from './objects';
import { map, preview, textsOf, type Description } from '../../preview';
import { bytesText, quote } from './repr';

type Kind = 'simple' | 'array' | 'record' | 'pointer' | 'function';

/** By the name of the class that all of a kind derive from. */
const KINDS: Record<string, Kind | undefined> = {
  '_ctypes._SimpleCData': 'simple',
  '_ctypes.Array': 'array',
  '_ctypes.Structure': 'record',
  '_ctypes.Union': 'record',
  '_ctypes._Pointer': 'pointer',
  '_ctypes.CFuncPtr': 'function',
};

/** Some C memory, and the ctypes class that says what it holds. */
interface Data {
  type: bigint;
  address: bigint;
  /** Unknown for what a pointer points to. */
  size?: number;
}

interface Field extends Data {
  name: string;
  isBitField: boolean;
}

export function isCtypesBase(typeName: string): boolean {
  return Object.hasOwn(KINDS, typeName);
}

export class Ctypes {
  constructor(private readonly python: Python) {}

  describe(object: bigint, depth: number): Description {
    const { python } = this;
    const { data, size } = python.layout.ctypesData.at(python.target, object);
    const type = objects.typeOf(python, object);
    const { value, children } = this.contents({ type, address: data, size: objects.checkedLength(size) }, depth);
    const name = objects.nameOfType(python, type);
    return { value: this.kindOf(type) === 'record' ? name + value : `${name}(${value})`, children };
  }

  /** What `byref` returns. */
  describeArgument(object: bigint): Description | undefined {
    const { target, layout } = this.python;
    const { ffiType, pointer } = layout.ctypesArgument.at(target, object);
    const isPointer = layout.ffiType.at(target, ffiType).kind === layout.ffiKind.pointer;
    return isPointer ? { value: `<cparam (${pointerText(pointer)})>` } : undefined;
  }

  private contents(data: Data, depth: number): Description {
    const pointer = (): bigint => this.python.target.readPointer(data.address);
    switch (this.kindOf(data.type)) {
      case 'simple':
        return { value: this.simple(data) };
      case 'array':
        return this.array(data, depth);
      case 'record':
        return this.record(data, depth);
      case 'function':
        return { value: pointerText(pointer()) };
      case 'pointer': {
        const type = this.attribute(data.type, '_type_');
        const target = type && pointer() ? [{ type, address: pointer() }] : undefined;
        return {
          value: pointerText(pointer()),
          children: target && (() => target.map((one) => this.member('contents', one))),
        };
      }
    }
  }

  private member(name: string, data: Data): Variable {
    return variable(name, () => ({ ...this.contents(data, 0), type: objects.nameOfType(this.python, data.type) }));
  }

  private brief(data: Data, depth: number): string {
    return attempt(() => this.contents(data, depth + 1).value) ?? '<unreadable>';
  }

  private simple({ type, address }: Data): string {
    const { target } = this.python;
    const code = this.codeOf(type);
    const number = NUMBER_TYPES[code];
    if (number) return number.text(target, address, { isBigEndian: this.isBigEndian(type) });
    if (code === 'c') return bytesText(target, address, 1);
    if (code === 'u') return quote(wideText(readBuffer(target, address, 4)), 'str');
    if (!'PzZO'.includes(code)) return '…';
    const pointer = target.readPointer(address);
    const text = code === 'z' && pointer ? attempt(() => this.cString(pointer)) : undefined;
    return text ? `${pointerText(pointer)} ${text}` : pointerText(pointer);
  }

  private cString(address: bigint): string {
    const { target } = this.python;
    let length = 0;
    while (length < MAX_TEXT && target.readU8(address + BigInt(length))) length++;
    return bytesText(target, address, length) + (length === MAX_TEXT ? '…' : '');
  }

  private array({ type, address, size }: Data, depth: number): Description {
    const { target } = this.python;
    const length = this.lengthOf(type);
    const itemType = this.required(type, '_type_');
    const code = this.kindOf(itemType) === 'simple' ? this.codeOf(itemType) : '';
    if (code === 'c') return { value: bytesText(target, address, length) };
    if (code === 'u' && length <= MAX_TEXT)
      return { value: quote(wideText(readBuffer(target, address, length * 4)), 'str') };
    if (length === 0) return { value: '[]' };

    const itemSize = size === undefined ? NUMBER_TYPES[code]?.size : size / length;
    // `resize` may have left a size that is no longer the array's own.
    const stride = NUMBER_TYPES[code]?.size ?? (Number.isInteger(itemSize) ? itemSize : undefined);
    if (stride === undefined) return { value: `[…] (length ${length})` };
    const at = (index: number): Data => ({ type: itemType, address: address + BigInt(index * stride), size: stride });
    const texts = textsOf(length, (index) => this.brief(at(index), depth));
    return {
      value: preview(['[', ']'], length, texts, depth),
      children: indexed(length, (index) => this.member(`[${index}]`, at(index))),
    };
  }

  private record(data: Data, depth: number): Description {
    const fields = this.fieldsOf(data);
    const texts = map(fields, (field) => `${field.name}=${field.isBitField ? '…' : this.brief(field, depth)}`);
    const describe = (field: Field): Variable =>
      field.isBitField ? { name: field.name, value: '<bit field>' } : this.member(field.name, field);
    return {
      value: preview(['(', ')'], fields.length, texts, depth).replace(/ \(length \d+\)$/, ''),
      children: fields.length > 0 ? listed(() => fields, describe) : undefined,
    };
  }

  /** Those of the base classes first, as in memory. Each class has a descriptor for each of its own. */
  private fieldsOf({ type, address }: Data): Field[] {
    const { python } = this;
    const { target, layout } = python;
    return [...this.classesOf(type)].reverse().flatMap((owner) => {
      const { dict } = layout.type.at(target, owner);
      const list = lookUp(python, dict, '_fields_');
      if (list === undefined) return [];
      const declared = this.sequence(list);
      ensure(declared.length <= objects.MAX_SCANNED);
      return Array.from({ length: declared.length }, (_, index) => {
        const parts = this.sequence(declared.at(index));
        ensure(parts.length >= 2);
        const name = objects.readName(python, parts.at(0));
        const descriptor = lookUp(python, dict, name);
        ensure(descriptor !== undefined);
        ensure(objects.nameOfType(python, objects.typeOf(python, descriptor)).endsWith('CField'));
        const { offset, size } = layout.ctypesField.at(target, descriptor);
        return { name, type: parts.at(1), address: address + offset, size: Number(size), isBitField: parts.length > 2 };
      });
    });
  }

  private sequence(object: bigint): objects.Items {
    const isList = objects.hasFlag(this.python, object, 'list');
    ensure(isList || objects.hasFlag(this.python, object, 'tuple'));
    return objects.itemsOf(this.python, isList ? 'list' : 'tuple', object);
  }

  private kindOf(type: bigint): Kind {
    const { python } = this;
    const name = python.target.cached(`python base ${type}`, () => objects.nativeBaseName(python, type));
    const kind = isCtypesBase(name) ? KINDS[name] : undefined;
    ensure(kind !== undefined);
    return kind;
  }

  private codeOf(type: bigint): string {
    return objects.readName(this.python, this.required(type, '_type_'));
  }

  private lengthOf(type: bigint): number {
    const length = objects.readInteger(this.python, this.required(type, '_length_'));
    ensure(typeof length === 'bigint');
    return objects.checkedLength(length);
  }

  /** Each number type names its twins of both byte orders, one of which is itself. */
  private isBigEndian(type: bigint): boolean {
    return this.attribute(type, '__ctype_be__') === type && this.attribute(type, '__ctype_le__') !== type;
  }

  private required(type: bigint, name: string): bigint {
    const value = this.attribute(type, name);
    ensure(value !== undefined);
    return value;
  }

  private attribute(type: bigint, name: string): bigint | undefined {
    const { python } = this;
    return python.target.cached(`python ${name} of ${type}`, () => {
      for (const owner of this.classesOf(type)) {
        const value = lookUp(python, python.layout.type.at(python.target, owner).dict, name);
        if (value !== undefined) return value;
      }
      return undefined;
    });
  }

  /** A class and its bases, up to those that are written in C. */
  private *classesOf(type: bigint): Generator<bigint, void> {
    for (const owner of objects.basesOf(this.python, type)) {
      if (objects.isNativeType(this.python, owner)) return;
      yield owner;
    }
  }
}

function pointerText(pointer: bigint): string {
  return pointer ? `0x${pointer.toString(16)}` : 'NULL';
}

function wideText(bytes: Buffer): string {
  return objects.fromCodePoints(bytes).replace(/\0.*/s, '');
}
