/** An instruction sequence: the compiled form of a method, a block, a class body or a file. */
import { attempt, ensure } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { arrayOf, INTERNAL, internalKind, objectAt, textOf, TYPE } from '../values/objects';
import { nameOfId } from '../values/symbols';
import { COMMON, type Layout } from '../versions';

const ISEQ_TYPES = ['top', 'method', 'block', 'class', 'rescue', 'ensure', 'eval', 'main', 'plain'] as const;
const HAS_BLOCK_PARAMETER = 1 << 6;
const MAX_LOCALS = 1 << 16;

/** The table that counts, for each position, the line entries up to it. Its first positions have their counts written out. */
const RANKS = { direct: 54, perWord: 9, blocksAt: 48n, blockSize: 80, perBlock: 512 };

export class Iseq {
  private readonly body: ReturnType<Layout['body']['at']>;

  constructor(
    private readonly ruby: Ruby,
    address: bigint,
  ) {
    const iseq = objectAt(ruby, address);
    ensure(internalKind(iseq) === INTERNAL.iseq);
    this.body = ruby.layout.body.at(ruby.target, COMMON.iseq.at(ruby.target, iseq.address).body);
  }

  get type(): (typeof ISEQ_TYPES)[number] | undefined {
    return ISEQ_TYPES[this.body.type];
  }

  /** Such as `block in each`. */
  get label(): string {
    return textOf(this.ruby, this.body.label);
  }

  /** The file as it was named, and for one that is on disk its real path. */
  get paths(): { given: string; real?: string } {
    const { ruby, body } = this;
    if (objectAt(ruby, body.path).type === TYPE.string) return { given: textOf(ruby, body.path) };
    const pair = arrayOf(ruby, body.path);
    return { given: textOf(ruby, pair.at(0)), real: attempt(() => textOf(ruby, pair.at(1))) };
  }

  get parent(): Iseq {
    return new Iseq(this.ruby, this.body.parent);
  }

  /** The method, class body or file that this is, or is a part of. */
  get local(): Iseq {
    return new Iseq(this.ruby, this.body.local);
  }

  /** By slot; `undefined` for one that the compiler has added. */
  get localNames(): (string | undefined)[] {
    const { ruby } = this;
    const { localCount, localNames } = this.body;
    ensure(localCount < MAX_LOCALS);
    return Array.from({ length: localCount }, (_, slot) =>
      nameOfId(ruby, ruby.target.readU64(element(localNames, slot))),
    );
  }

  /** The slot of a parameter such as `&block`. */
  get blockParameter(): number | undefined {
    return this.body.parameterFlags & HAS_BLOCK_PARAMETER ? this.body.blockParameter : undefined;
  }

  /** The index of the word that a frame's `pc` points to, if that is in this code or just after it. */
  positionOf(pc: bigint): number | undefined {
    const offset = pc - this.body.instructions;
    return offset >= 0n && offset <= this.body.size * 8 && offset % 8n === 0n ? Number(offset / 8n) : undefined;
  }

  /** It is 0 for code that belongs to no line. */
  lineAt(position: number): number {
    const { lines, lineCount, size } = this.body;
    if (lineCount === 0) return 0;
    const rank = lineCount === 1 ? 1 : this.rankOf(Math.max(Math.min(position, size - 1), 0));
    ensure(rank >= 1 && rank <= lineCount);
    return COMMON.lineEntry.at(this.ruby.target, lines, rank - 1).line;
  }

  /** Throws unless each part of the layout gives what it must. */
  prove(): void {
    ensure(this.type !== undefined && this.label !== '' && this.paths.given !== '');
    ensure(this.local.local.body.address === this.local.body.address);
    ensure(this.lineAt(this.body.size) >= 0 && this.localNames.length < MAX_LOCALS);
  }

  private rankOf(position: number): number {
    const { target } = this.ruby;
    const { ranks } = this.body;
    const bitsOf = (address: bigint, first: number, count: number): bigint =>
      BigInt.asUintN(count, target.readU64(address) >> BigInt(first));
    if (position < RANKS.direct)
      return Number(bitsOf(element(ranks, Math.floor(position / RANKS.perWord)), (position % RANKS.perWord) * 7, 7));

    // A block has the count before it, seven subtotals of 9 bits, and a bit for each position at which an entry begins.
    const rest = position - RANKS.direct;
    const block = element(ranks + RANKS.blocksAt, Math.floor(rest / RANKS.perBlock), RANKS.blockSize);
    const word = (rest % RANKS.perBlock) >> 6;
    const subtotal = word === 0 ? 0n : bitsOf(block + 8n, (word - 1) * 9, 9);
    const bits = bitsOf(element(block + 16n, word), 0, (rest % 64) + 1);
    return target.readU32(block) + Number(subtotal) + bits.toString(2).replaceAll('0', '').length;
  }
}
