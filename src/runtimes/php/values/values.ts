/** The rows of PHP's values. Numbers, strings, booleans, null and the cases of enums read as in `var_export`. */
import { isUtf8 } from 'node:buffer';
import { DamagedError, indexed, listed, variable, writeOfNumber, type Variable } from '../../../api';
import { MAX_TEXT } from '../../builtin';
import { firstItems, map, PREVIEW } from '../../preview';
import type { Php } from '../detect';
import {
  CLASS_IS_ENUM,
  ClassEntry,
  Closure,
  Reference,
  Resource,
  TYPE,
  ZendFunction,
  ZendObject,
  Zval,
} from '../structs';
import { className, ensureCounted, floatText, quote, readName, readString } from './strings';
import { direct, entriesOf, entryAt, propertiesOf, tableAt, type Entry, type Property } from './tables';

export type Shown = Omit<Variable, 'name'>;

/** How many bytes of a string are shown within the preview of an array or object. */
const BRIEF_TEXT = 40;

const CONSTANTS: Record<number, Shown | undefined> = {
  [TYPE.undefined]: { value: '<uninitialized>' },
  [TYPE.null]: { value: 'NULL', type: 'null', primitive: null },
  [TYPE.false]: { value: 'false', type: 'bool', primitive: false },
  [TYPE.true]: { value: 'true', type: 'bool', primitive: true },
  [TYPE.constantExpression]: { value: '<not evaluated yet>' },
};

export class Values {
  /** `isBrief` is for the items of a preview, which have none of their own. */
  constructor(
    private readonly php: Php,
    private readonly isBrief = false,
  ) {}

  ofZval(address: bigint): Shown {
    const { target } = this.php;
    const place = this.behindReference(direct(target, address));
    const { type, pointer } = Zval.at(target, place);
    switch (type) {
      case TYPE.int: {
        const primitive = BigInt.asIntN(64, pointer);
        const assign: Variable['assign'] = (text) => [writeOfNumber(target, 'i64', place, text)];
        return { value: String(primitive), type: 'int', primitive, assign };
      }
      case TYPE.float: {
        const primitive = target.readF64(place);
        const assign: Variable['assign'] = (text) => [writeOfNumber(target, 'f64', place, text)];
        return { value: floatText(primitive), type: 'float', primitive, assign };
      }
      case TYPE.string:
        return this.ofString(pointer);
      case TYPE.array:
        return this.ofArray(pointer);
      case TYPE.object:
        return this.ofObject(pointer);
      case TYPE.resource: {
        ensureCounted(target, pointer, TYPE.resource);
        const { id, kind } = Resource.at(target, pointer);
        return { value: `resource(${id})${kind < 0 ? ' (closed)' : ''}`, type: 'resource' };
      }
      // The tables of extensions, and those of functions and classes, hold plain pointers.
      case TYPE.pointer:
      case TYPE.alias:
        return { value: `0x${pointer.toString(16)}`, type: 'pointer' };
    }
    const constant = CONSTANTS[type];
    if (!constant) throw new DamagedError(`No value of PHP's has the type ${type}`);
    return constant;
  }

  ofString(address: bigint): Shown {
    const { bytes, length } = readString(this.php.target, address, this.isBrief ? BRIEF_TEXT : MAX_TEXT);
    const isCut = bytes.length < length;
    return {
      value: `${quote(bytes, isCut)}${isCut && !this.isBrief ? ` (${length} bytes)` : ''}`,
      type: 'string',
      primitive: !isCut && isUtf8(bytes) ? bytes.toString() : undefined,
    };
  }

  ofArray(address: bigint): Shown {
    const { target } = this.php;
    const table = tableAt(target, address);
    const { count, used } = table;
    ensureCounted(target, address, TYPE.array);
    if (count === 0) return { value: '[]', type: 'array' };
    const title = `array(${count})`;
    if (this.isBrief) return { value: title };

    const brief = new Values(this.php, true);
    const items = function* (): Generator<string, void> {
      let next = 0n;
      for (const entry of entriesOf(target, table)) {
        const isInOrder = entry.name === 0n && entry.index === next++;
        yield `${isInOrder ? '' : `${brief.keyOf(entry).value} => `}${brief.textOf(entry.value)}`;
      }
    };
    const item = (entry: Entry): Variable => this.itemOf(entry);
    const children =
      count === used
        ? indexed(count, (slot) => item(entryAt(target, table, slot)))
        : listed(() => entriesOf(target, table), item);
    return { value: `${title} ${firstItems(['[', ']'], count, items()).text}`, type: 'array', children };
  }

  ofObject(address: bigint): Shown {
    const { target, classes } = this.php;
    ensureCounted(target, address, TYPE.object);
    const { id, class: entry, slots } = ZendObject.at(target, address);
    const type = className(target, entry);
    const own = { type, identity: address };
    const children = listed(
      () => propertiesOf(target, address),
      ({ name, value }): Variable => ({ ...variable(name, () => this.ofZval(value)), access: 'member' }),
    );
    if (ClassEntry.at(target, entry).flags & CLASS_IS_ENUM)
      return { ...own, value: `\\${type}::${readName(target, Zval.at(target, slots).pointer)}`, children };
    const title = `${type} #${id}`;
    if (entry === classes.closure) {
      const { name } = ZendFunction.at(target, Closure.at(target, address).function);
      return { ...own, value: `${title} ${readName(target, name)}` };
    }
    if (this.isBrief) return { value: title };

    const brief = new Values(this.php, true);
    const first: Property[] = [];
    for (const property of propertiesOf(target, address)) if (first.push(property) > PREVIEW.items) break;
    if (first.length === 0) return { ...own, value: title };
    const texts = map(first, ({ name, value }) => `${name}: ${brief.textOf(value)}`);
    return { ...own, value: `${title} ${firstItems(['{', '}'], first.length, texts).text}`, children };
  }

  private textOf(value: bigint): string {
    return variable('', () => this.ofZval(value)).value;
  }

  private behindReference(value: bigint): bigint {
    const { target } = this.php;
    const { type, pointer } = Zval.at(target, value);
    if (type !== TYPE.reference) return value;
    ensureCounted(target, pointer, TYPE.reference);
    return Reference.at(target, pointer).value;
  }

  private keyOf({ name, index }: Entry): Shown {
    return name ? this.ofString(name) : { value: String(index), primitive: index };
  }

  /** It cannot be set: PHP shares an array among variables, and even among processes, until the script changes it. */
  private itemOf(entry: Entry): Variable {
    const { value, primitive } = this.keyOf(entry);
    const item = variable(`[${value}]`, () => this.ofZval(entry.value));
    return { ...item, assign: undefined, access: primitive === undefined ? 'none' : { key: primitive } };
  }
}
