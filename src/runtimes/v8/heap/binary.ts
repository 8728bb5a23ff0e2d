/** Buffers, typed arrays and the other views of bytes, which are what an addon most often gets. */
import { ensure, indexed, variable, writeOfNumber } from '../../../api';
import { element } from '../../arrays';
import { halfFloat } from '../../half-float';
import type { ElementType } from '../versions';
import type { Heap, Tagged } from './heap';
import { lengthMember, showNumber, type Shown } from './numbers';

/** Where the bytes are, or why there are none to show. */
type Extent = { start: bigint; length: bigint } | 'detached' | 'out of bounds' | 'growable';

const PREVIEW = { bytes: 16, numbers: 8 };

const READS: Record<ElementType, (bytes: Buffer) => number | bigint> = {
  u8: (bytes) => bytes.readUInt8(),
  i8: (bytes) => bytes.readInt8(),
  u16: (bytes) => bytes.readUInt16LE(),
  i16: (bytes) => bytes.readInt16LE(),
  u32: (bytes) => bytes.readUInt32LE(),
  i32: (bytes) => bytes.readInt32LE(),
  u64: (bytes) => bytes.readBigUInt64LE(),
  i64: (bytes) => bytes.readBigInt64LE(),
  f16: (bytes) => halfFloat(bytes.readUInt16LE()),
  f32: (bytes) => bytes.readFloatLE(),
  f64: (bytes) => bytes.readDoubleLE(),
};

export function showArrayBuffer(heap: Heap, buffer: Tagged, name: string): Shown {
  return showElements(heap, name, bufferExtent(heap, buffer), 'u8', true);
}

export function showDataView(heap: Heap, view: Tagged, name: string): Shown {
  const start = heap.field(view, heap.layout.view.dataOfDataView);
  return showElements(heap, name, viewExtent(heap, view, start), 'u8', true);
}

export function showTypedArray(heap: Heap, array: Tagged, name: string): Shown {
  const { map, view, typedElements } = heap.layout;
  const rank = (heap.target.readU8(heap.address(heap.mapOf(array), map.elementsKind)) >> 2) - typedElements.first;
  // The same kinds follow once more, for buffers that can be resized.
  const type = typedElements.types[rank % typedElements.types.length];
  ensure(type !== undefined);
  // A short array keeps its elements in the heap. The pointer is then an offset from that object.
  const start = heap.field(array, view.base) + heap.field(array, view.pointer);
  const shown = showElements(heap, name, viewExtent(heap, array, start), type, name === 'Buffer');
  const length = shown.children?.count;
  return length === undefined ? shown : { ...shown, unlisted: lengthMember(length) };
}

function bufferExtent(heap: Heap, buffer: Tagged): Extent {
  const { arrayBuffer, arrayBufferFlags: flags } = heap.layout;
  const bits = heap.u32(buffer, arrayBuffer.flags);
  if (bits & flags.detached) return 'detached';
  // Its length is outside the heap, since another thread may change it.
  if (bits & flags.shared && bits & flags.resizable) return 'growable';
  return { start: heap.field(buffer, arrayBuffer.data), length: heap.field(buffer, arrayBuffer.byteLength) };
}

/** A view is not told when its buffer shrinks or is detached. */
function viewExtent(heap: Heap, object: Tagged, start: bigint): Extent {
  const { view, viewFlags } = heap.layout;
  const buffer = bufferExtent(heap, heap.field(object, view.buffer));
  if (buffer === 'detached') return buffer;
  const bits = heap.u32(object, view.flags);
  const own = heap.field(object, view.byteLength);
  if (!(bits & (viewFlags.tracksLength | viewFlags.mayShrink))) return { start, length: own };
  if (typeof buffer === 'string') return buffer;
  const room = buffer.length - heap.field(object, view.byteOffset);
  const length = bits & viewFlags.tracksLength ? room : own;
  return room < 0n || room < length ? 'out of bounds' : { start, length };
}

function showElements(heap: Heap, name: string, extent: Extent, type: ElementType, inHex: boolean): Shown {
  if (typeof extent === 'string') return { value: `${name}(${extent})`, type: 'object' };
  const size = Number(type.slice(1)) / 8;
  const count = Math.floor(Number(extent.length) / size);
  ensure(Number.isSafeInteger(count));
  const addressOf = (index: number): bigint => element(extent.start, index, size);
  const numberAt = (index: number): number | bigint => READS[type](heap.read(addressOf(index), size));
  const show = (index: number): Shown => {
    const number = numberAt(index);
    return typeof number === 'bigint' ? { value: `${number}n`, type: 'bigint' } : showNumber(number);
  };

  const first = Array.from({ length: Math.min(count, inHex ? PREVIEW.bytes : PREVIEW.numbers) }, (_, index) =>
    inHex ? numberAt(index).toString(16).padStart(2, '0') : show(index).value,
  );
  if (first.length < count) first.push('…');
  const preview = inHex ? `<${first.join(' ')}>` : `[${first.join(', ')}]`;
  const child = (index: number): Shown => {
    if (type === 'f16') return show(index);
    const assign: Shown['assign'] = (text) => [
      writeOfNumber(heap.target, type, addressOf(index), text.replace(/(?<=\d)n$/, '')),
    ];
    return { ...show(index), assign };
  };
  const children = indexed(count, (index) => variable(String(index), () => child(index)));
  return count === 0
    ? { value: `${name}(0)`, type: 'object' }
    : { value: `${name}(${count}) ${preview}`, type: 'object', children };
}
