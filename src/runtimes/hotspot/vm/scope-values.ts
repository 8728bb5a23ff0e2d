/** Decodes a compiler's record of where a call's variables are at one instruction. */
import { DamagedError } from '../../../api';
import type { Stream } from './stream';
import type { Vm } from './vm';

export type ScopeValue =
  | { kind: 'dead' }
  | { kind: 'stack'; holds: Content; offset: bigint }
  | { kind: 'register'; holds: Content; number: number }
  | { kind: 'number'; bits: bigint }
  /** An index into the compiled method's table of objects, from 1; 0 is null. */
  | { kind: 'object constant'; index: number }
  | Unallocated
  /** One of several unallocated objects, or else a real one, by the value of `selector`. */
  | { kind: 'choice'; selector: ScopeValue; allocated: ScopeValue; candidates: ScopeValue[] };

/** An object that the compiler has taken apart. A `long` or a `double` takes two of its values. */
export interface Unallocated {
  kind: 'unallocated';
  /** Its `Class` object. */
  mirror: ScopeValue;
  values: ScopeValue[];
}

type Content = 'number' | 'reference' | 'narrow reference';

const TAG = {
  location: 0,
  int: 1,
  object: 2,
  long: 3,
  double: 4,
  unallocated: 5,
  seen: 6,
  box: 7,
  marker: 8,
  choice: 9,
};
const DEAD: ScopeValue = { kind: 'dead' };
const STACK_SLOT = 4n;
const MAX_NESTING = 200;

/** One for each record, since its values refer to objects that earlier ones have described. */
export class ScopeValueReader {
  private readonly objects = new Map<number, ScopeValue>();

  constructor(private readonly vm: Vm) {}

  /** A count, and that many values. */
  list(stream: Stream, depth = 0): ScopeValue[] {
    if (depth > MAX_NESTING) throw new DamagedError('Values nest too deeply');
    const values: ScopeValue[] = [];
    for (let count = stream.unsigned(); count > 0; count--) values.push(this.value(stream, depth));
    return values;
  }

  private value(stream: Stream, depth: number): ScopeValue {
    switch (stream.unsigned()) {
      case TAG.location:
        return this.location(stream.unsigned());
      case TAG.int:
        return { kind: 'number', bits: BigInt(stream.signed()) };
      case TAG.object:
        return { kind: 'object constant', index: stream.unsigned() };
      case TAG.long: {
        const [low, high] = [stream.signed(), stream.signed()];
        return fromHalves(high, low);
      }
      case TAG.double:
        return fromHalves(reverseBits(stream.unsigned()), reverseBits(stream.unsigned()));
      case TAG.unallocated:
      case TAG.box:
        return this.unallocated(stream, depth + 1);
      case TAG.seen:
        return this.seen(stream.unsigned());
      case TAG.marker:
        return DEAD;
      case TAG.choice:
        return this.choice(stream, depth + 1);
      default:
        throw new DamagedError('A value is of no known kind');
    }
  }

  private location(word: number): ScopeValue {
    const { vm } = this;
    const type = word & vm.constant('Location::TYPE_MASK');
    if (type === vm.constant('Location::invalid')) return DEAD;
    const isNarrow = type === vm.constant('Location::narrowoop');
    const holds = isNarrow ? 'narrow reference' : type === vm.constant('Location::oop') ? 'reference' : 'number';
    const place = word >>> vm.constant('Location::OFFSET_SHIFT');
    return word & vm.constant('Location::WHERE_MASK')
      ? { kind: 'register', holds, number: place }
      : { kind: 'stack', holds, offset: BigInt(place) * STACK_SLOT };
  }

  private unallocated(stream: Stream, depth: number): ScopeValue {
    // Its own fields may refer to it.
    const object: Unallocated = { kind: 'unallocated', mirror: DEAD, values: [] };
    this.objects.set(stream.unsigned(), object);
    if (this.vm.layout.unallocated.hasRootFlag) stream.byte();
    object.mirror = this.value(stream, depth);
    object.values = this.list(stream, depth);
    return object;
  }

  private choice(stream: Stream, depth: number): ScopeValue {
    const choice: ScopeValue = { kind: 'choice', selector: DEAD, allocated: DEAD, candidates: [] };
    this.objects.set(stream.unsigned(), choice);
    choice.selector = this.value(stream, depth);
    choice.allocated = this.value(stream, depth);
    choice.candidates = this.list(stream, depth);
    return choice;
  }

  private seen(id: number): ScopeValue {
    const object = this.objects.get(id);
    if (!object) throw new DamagedError('A value refers to no object');
    return object;
  }
}

function fromHalves(high: number, low: number): ScopeValue {
  return { kind: 'number', bits: (BigInt(high) << 32n) | BigInt(low >>> 0) };
}

/** A double's halves are stored backwards, which makes round ones short. */
function reverseBits(value: number): number {
  return parseInt([...(value >>> 0).toString(2).padStart(32, '0')].reverse().join(''), 2);
}
