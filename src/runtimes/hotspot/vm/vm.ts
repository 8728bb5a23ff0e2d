import type { Target } from '../../../api';
import type { FrameLayout } from '../processors/frame-layout';
import type { Layout, Section } from '../versions';
import { Structs } from './structs';
import type { Tables } from './tables';

/** The memory of a JVM whose version and processor are known. */
export class Vm extends Structs {
  /** Where the list of stub routines is, if the JVM has kept its symbol table. */
  readonly stubList: bigint | undefined;

  constructor(
    target: Target,
    tables: Tables,
    readonly layout: Layout,
    readonly frames: FrameLayout,
  ) {
    super(target, tables);
    this.stubList = target.symbol(layout.stubListSymbol);
  }

  /** Where a part of a blob lies, given the blob's header. */
  section(header: bigint, section: Section): bigint {
    const { pointer, plus, plusShort } = this.layout.sections[section];
    const offset = (plus ? this.int(header, plus) : 0) + (plusShort ? this.u16(header, plusShort) : 0);
    return (pointer ? this.pointer(header, pointer) : header) + BigInt(offset);
  }
}
