import type { Target } from '../../api';
import { attempt } from '../damage';
import { STUB_DESCRIPTOR } from './vm/layouts';
import { SUPPORTED } from './vm/names';
import { findTables, readTables } from './vm/tables';
import { Vm } from './vm/vm';

/** The JVM of one process. Its symbols are known when it loads, but its tables only once it has begun to run. */
export class JvmProcess {
  private loaded: Vm | undefined;
  private isSupported: boolean | undefined;

  /** `undefined` if the process holds no JVM. */
  static find(target: Target): JvmProcess | undefined {
    const symbols = findTables(target);
    return symbols && new JvmProcess(target, symbols, target.symbol(STUB_DESCRIPTOR.list));
  }

  private constructor(
    private readonly target: Target,
    private readonly symbols: Map<string, bigint>,
    private readonly stubList: bigint | undefined,
  ) {}

  /** Of whatever version, which is enough to know its signals. */
  get anyVm(): Vm | undefined {
    const tables = this.loaded ? undefined : attempt(() => readTables(this.target, this.symbols));
    if (tables) this.loaded = new Vm(this.target, tables, this.stubList);
    return this.loaded;
  }

  /** Only one whose frames we can read. Another gets one message. */
  get vm(): Vm | undefined {
    const vm = this.anyVm;
    if (vm && this.isSupported === undefined) {
      const found = attempt(() => vm.unsupported() ?? '') ?? 'a JVM with damaged tables';
      this.isSupported = found === '';
      const { major, architecture } = SUPPORTED;
      if (found) {
        console.warn(
          `Java frames are not shown: this is ${found}, and Framewright reads HotSpot ${major} on ${architecture}.`,
        );
      }
    }
    return this.isSupported ? vm : undefined;
  }
}
