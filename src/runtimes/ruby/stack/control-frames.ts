/** The VM's own stack of a fiber. Values grow up from its start, and control frames down from its end. */
import { ensure } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { COMMON } from '../versions';

/** In the word at a frame's `ep`. */
export const FRAME_FLAGS = { local: 0x2, escaped: 0x4, finish: 0x20, modifiedBlockParameter: 0x200 };

const MAGIC_MASK = 0x7fff_0001;
const MAGIC = {
  method: 0x1111_0001,
  block: 0x2222_0001,
  class: 0x3333_0001,
  top: 0x4444_0001,
  cMethod: 0x5555_0001,
  cBlock: 0x6666_0001,
  eval: 0x7777_0001,
  clause: 0x7888_0001,
  dummy: 0x7999_0001,
};
const MAGICS = new Set(Object.values(MAGIC));
const MAX_STACK_WORDS = 1n << 32n;

export interface ControlFrame {
  address: bigint;
  /** A `clause` is one of `rescue` or `ensure`. Backtraces leave out the `hidden` ones, such as blocks written in C. */
  kind: 'ruby' | 'clause' | 'c' | 'hidden';
  /** Whether it is the outermost of the frames that one run of the interpreter has. */
  endsRun: boolean;
  pc: bigint;
  iseq: bigint;
  self: bigint;
  /** The environment pointer: locals lie below it. */
  ep: bigint;
}

/** Innermost first. A frame is read when it is asked for. */
export class ControlFrames {
  readonly count: number;
  private readonly innermost: bigint;

  constructor(
    private readonly ruby: Ruby,
    context: bigint,
  ) {
    const { stack, stackWords, frame } = COMMON.context.at(ruby.target, context);
    const size = BigInt(ruby.layout.controlFrameSize);
    const used = stack + stackWords * 8n - frame;
    ensure(stackWords < MAX_STACK_WORDS && frame >= stack && used >= 0n && used % size === 0n);
    this.count = Number(used / size);
    this.innermost = frame;
  }

  at(index: number): ControlFrame {
    const { target, layout } = this.ruby;
    const address = element(this.innermost, index, layout.controlFrameSize);
    const { pc, iseq, self, ep } = COMMON.controlFrame.at(target, address);
    const flags = flagsAt(this.ruby, ep);
    const kind = kindOf(flags & MAGIC_MASK, pc);
    const endsRun = (kind === 'ruby' || kind === 'clause') && (flags & FRAME_FLAGS.finish) !== 0;
    return { address, kind, endsRun, pc, iseq, self, ep };
  }
}

export function flagsAt({ target }: Ruby, ep: bigint): number {
  const flags = target.readU64(ep);
  ensure(flags < 1n << 31n && MAGICS.has(Number(flags) & MAGIC_MASK));
  return Number(flags);
}

function kindOf(magic: number, pc: bigint): ControlFrame['kind'] {
  if (magic === MAGIC.cMethod) return 'c';
  // An extension's `Init_` function runs under a file's frame that has no code.
  if (magic === MAGIC.cBlock || magic === MAGIC.dummy || (magic === MAGIC.top && pc === 0n)) return 'hidden';
  return magic === MAGIC.clause ? 'clause' : 'ruby';
}
