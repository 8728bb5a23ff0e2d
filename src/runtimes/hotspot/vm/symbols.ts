/** The names of classes, methods and fields. */
import { DamagedError } from '../../../api';
import { WORD } from '../versions';
import { UTF8_TAG } from './class-file';
import type { Vm } from './vm';

/** Such as `java/lang/String` or `[I`. */
export function className(vm: Vm, klass: bigint): string {
  return symbolText(vm, vm.pointer(klass, 'Klass::_name'));
}

/** A text entry of a constant pool. */
export function poolText(vm: Vm, pool: bigint, index: number): string {
  const tags = vm.address(vm.pointer(pool, 'ConstantPool::_tags'), 'Array<u1>::_data');
  if (index >= vm.int(pool, 'ConstantPool::_length') || vm.target.readU8(tags + BigInt(index)) !== UTF8_TAG) {
    throw new DamagedError('A constant is not text');
  }
  return symbolText(vm, vm.target.readPointer(pool + vm.sizeOf('ConstantPool') + BigInt(index) * WORD) & ~1n);
}

export function withoutPackage(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}

export function symbolText(vm: Vm, symbol: bigint): string {
  const bytes = vm.target.readMemory(vm.address(symbol, 'Symbol::_body'), vm.u16(symbol, 'Symbol::_length'));
  const text = fromModifiedUtf8(bytes);
  if (text === '') throw new DamagedError('A name is empty');
  return text;
}

/** Unlike UTF-8, it encodes each half of a surrogate pair on its own, and has no zero byte. */
function fromModifiedUtf8(bytes: Uint8Array): string {
  let text = '';
  for (let index = 0; index < bytes.length;) {
    const lead = bytes[index++] ?? 0;
    if (lead === 0 || lead >> 6 === 2 || lead >= 0xf0) throw new DamagedError('A name is not text');
    let following = lead < 0x80 ? 0 : lead < 0xe0 ? 1 : 2;
    let unit = following === 0 ? lead : lead & (0x3f >> following);
    for (; following > 0; following--) {
      const byte = bytes[index++] ?? 0;
      if (byte >> 6 !== 2) throw new DamagedError('A name is not text');
      unit = (unit << 6) | (byte & 0x3f);
    }
    text += String.fromCharCode(unit);
  }
  return text;
}
