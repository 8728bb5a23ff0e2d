/**
 * ZGC moves objects while the program runs, and mends a reference only when it is next used. Some bits of a reference,
 * its colour, tell whether it may be out of date. A forwarding table then tells where the object has gone.
 */
import { DamagedError } from '../../../api';
import { WORD } from '../versions';
import type { ZgcMask } from './names';
import { STATIC } from './structs';
import type { Vm } from './vm';

/** Thrown where it cannot be told which copy of an object counts. */
export class MovedError extends DamagedError {
  constructor() {
    super('the collector may have moved it');
  }
}

/** The tables have an element for each 2 MiB of the heap. */
const GRANULE_SHIFT = 21n;
/** An entry of a forwarding table: a bit that marks it as used, then the new offset, then the old index. */
const ENTRY = { offsetBits: 45, indexShift: 46n };
const MAX_PROBES = 10_000;
/**
 * With two generations, the colour is a reference's low bits. Exactly one of four is set, and the address follows it.
 * On AArch64 those four are inverted, and the address follows the last.
 */
const COLOUR = { bits: 16n, firstRemapBit: 12, oldToOld: 0x30n };
const REMAP_BITS = [1, 2, 4, 8];
/** The number of that one bit has a bit for each generation, which flips whenever it moves objects. */
const GENERATION = { young: 0, old: 1 };
/** No address is this large, and no coloured reference but null is smaller. */
const SMALLEST_COLOURED = 1n << 48n;

export class Zgc {
  private readonly isGenerational: boolean;
  private readonly prefix: 'Z' | 'X';
  private readonly heap: bigint;

  static of(vm: Vm): Zgc {
    return vm.remember(Zgc, () => new Zgc(vm));
  }

  private constructor(private readonly vm: Vm) {
    const { generationalFlag, prefix } = vm.layout.zgc;
    this.isGenerational = generationalFlag !== undefined && vm.flag(generationalFlag);
    this.prefix = this.isGenerational ? 'Z' : prefix;
    this.heap = vm.address(vm.pointer(STATIC, 'Universe::_collectedHeap'), `${this.prefix}CollectedHeap::_heap`);
  }

  fromField(word: bigint): bigint {
    return this.isGenerational ? this.fromGenerational(word) : this.fromSingleGeneration(word);
  }

  /** With two generations, references in frames have no colour, and yet are mended only when the frame next runs. */
  fromFrame(word: bigint, isObject: (address: bigint) => boolean): bigint {
    if (!this.isGenerational || word >= SMALLEST_COLOURED || word >> COLOUR.bits === 0n) return this.fromField(word);
    const moves = Object.values(GENERATION).flatMap((generation) => {
      const forwarding = this.forwardingAt(this.tableOf(generation), word);
      const copy = this.copyOf(forwarding, word);
      return copy === undefined ? [] : { forwarding, copy };
    });
    const [move, other] = moves;
    if (!move) return word;
    // Once its page is emptied, a new object may come to lie just where an old one did.
    const isEmptied = this.vm.int(move.forwarding, 'ZForwarding::_ref_count') <= 0;
    if (other || (isEmptied && this.isAllocated(word) && isObject(word))) throw new MovedError();
    return move.copy;
  }

  private fromSingleGeneration(word: bigint): bigint {
    const { vm } = this;
    const isCurrent = (word & this.mask('AddressWeakBadMask')) === 0n;
    if (word === 0n || isCurrent) return word;
    if (!vm.layout.zgc.hasForwardingTable) throw new MovedError();
    // The heap is mapped once for each colour.
    const address = (word & this.mask('AddressOffsetMask')) | this.mask('AddressGoodMask');
    const table = vm.address(this.heap, `${this.prefix}Heap::_forwarding_table`);
    return this.copyOf(this.forwardingAt(table, address), address) ?? address;
  }

  private fromGenerational(word: bigint): bigint {
    if (word >> COLOUR.bits === 0n) return 0n;
    const good = this.mask('PointerLoadGoodMask');
    const isInverted = !REMAP_BITS.includes(remapBitsOf(good));
    const remap = remapBitOf(word, isInverted);
    const address = word >> (isInverted ? COLOUR.bits : BigInt(COLOUR.firstRemapBit + remap + 1));
    const behind = remap ^ remapBitOf(good, isInverted);
    const forwardingIn = (generation: number): bigint =>
      behind & (1 << generation) ? this.forwardingAt(this.tableOf(generation), address) : 0n;
    const isOld = behind === 3 && (word & COLOUR.oldToOld) === COLOUR.oldToOld;
    const forwarding = (isOld ? 0n : forwardingIn(GENERATION.young)) || forwardingIn(GENERATION.old);
    return this.copyOf(forwarding, address) ?? address;
  }

  /** No table describes a generation. It begins with its number and two known pointers, and its forwarding table follows. */
  private tableOf(generation: number): bigint {
    const { vm, heap } = this;
    return vm.remember(`ZGC generation ${generation}`, () => {
      const [allocator, pages] = [vm.address(heap, 'ZHeap::_page_allocator'), vm.address(heap, 'ZHeap::_page_table')];
      for (let at = heap + WORD; at < heap + vm.sizeOf('ZHeap'); at += WORD) {
        const matches = vm.target.readPointer(at) === allocator && vm.target.readPointer(at + WORD) === pages;
        if (matches && vm.target.readU8(at - WORD) === generation) return at + 2n * WORD;
      }
      throw new MovedError();
    });
  }

  /** The record of a page whose objects are moved; 0 for any other. */
  private forwardingAt(table: bigint, address: bigint): bigint {
    return this.granule(this.vm.pointer(table, `${this.prefix}GranuleMapForForwarding::_map`), address);
  }

  /** `undefined` for an object that has not moved, or not yet. */
  private copyOf(forwarding: bigint, address: bigint): bigint | undefined {
    if (forwarding === 0n) return undefined;
    const { vm, prefix } = this;
    const offset = address & this.mask('AddressOffsetMask');
    const alignment = BigInt(vm.int(forwarding, `${prefix}Forwarding::_object_alignment_shift`) & 63);
    const index = (offset - vm.pointer(forwarding, `${prefix}Forwarding::_virtual`)) >> alignment;
    const count = vm.int(forwarding, `${prefix}Forwarding::_entries`);
    const entries = forwarding + vm.sizeOf(`${prefix}Forwarding`);
    for (let probe = 0, first = hash(Number(index)); probe < MAX_PROBES; probe++) {
      const entry = vm.target.readU64(entries + BigInt((first + probe) & (count - 1)) * WORD);
      if ((entry & 1n) === 0n) return undefined;
      if (entry >> ENTRY.indexShift === index) return address - offset + BigInt.asUintN(ENTRY.offsetBits, entry >> 1n);
    }
    throw new DamagedError('A forwarding table is damaged');
  }

  private isAllocated(address: bigint): boolean {
    const { vm } = this;
    const pages = vm.pointer(vm.address(this.heap, 'ZHeap::_page_table'), 'ZGranuleMapForPageTable::_map');
    const page = this.granule(pages, address);
    return page !== 0n && (address & this.mask('AddressOffsetMask')) < vm.pointer(page, 'ZPage::_top');
  }

  private granule(map: bigint, address: bigint): bigint {
    return this.vm.target.readPointer(map + ((address & this.mask('AddressOffsetMask')) >> GRANULE_SHIFT) * WORD);
  }

  private mask(name: ZgcMask): bigint {
    const { vm, prefix } = this;
    const globals = vm.pointer(STATIC, `${prefix}GlobalsForVMStructs::_instance_p`);
    const field =
      prefix === 'Z' ? (`ZGlobalsForVMStructs::_Z${name}` as const) : (`XGlobalsForVMStructs::_X${name}` as const);
    return vm.target.readU64(vm.pointer(globals, field));
  }
}

function remapBitsOf(word: bigint): number {
  return Number(BigInt.asUintN(4, word >> BigInt(COLOUR.firstRemapBit)));
}

function remapBitOf(word: bigint, isInverted: boolean): number {
  const bit = REMAP_BITS.indexOf(remapBitsOf(isInverted ? ~word : word));
  if (bit < 0) throw new DamagedError('A reference has no colour');
  return bit;
}

/** Thomas Wang's mix of 32 bits, by which ZGC places an entry. */
function hash(index: number): number {
  let key = Math.imul(index, 32767) - 1;
  key = Math.imul(key ^ (key >>> 12), 5);
  key = Math.imul(key ^ (key >>> 4), 2057);
  return key ^ (key >>> 16);
}
