import type { RegisterDescription } from '../../bridge/protocol';
import { findArchitecture } from '../../common/architectures';
import type { Channel } from '../process/channel';
import { show } from '../process/guard';
import type { Caches } from '../caches';

/** The process's fixed facts: its processor and that processor's registers. */
export class Machine {
  readonly architecture: string;
  readonly pointerSize: number;
  readonly littleEndian: boolean;
  readonly pid: number;
  readonly calleeSaved: RegisterDescription[];
  readonly calleeSavedNumbers: number[];
  readonly pc: RegisterDescription;
  readonly sp: RegisterDescription;
  private readonly widened: Record<string, string>;
  /** By name, by alias and by number. */
  private readonly registers = new Map<string, RegisterDescription>();

  static current(channel: Channel, caches: Caches): Machine {
    return caches.process.remember(Machine, () => new Machine(channel));
  }

  private constructor(channel: Channel) {
    const process = channel.call('describe_process', {});
    const known = findArchitecture(process.architecture);
    this.architecture = known?.name ?? process.architecture;
    this.pointerSize = process.pointerSize;
    this.littleEndian = process.littleEndian;
    this.pid = process.pid;
    this.widened = known?.widened ?? {};

    for (const register of channel.call('registers', {})) {
      this.registers.set(register.name, register).set(String(register.number), register);
    }
    for (const [alias, name] of Object.entries({ ...known?.portable, ...known?.aliases })) {
      const register = this.registers.get(name);
      if (register) this.registers.set(alias, register);
    }
    this.calleeSaved = (known?.calleeSaved ?? [])
      .flatMap((name) => this.findRegister(name) ?? [])
      .filter(({ raw }) => raw);
    this.calleeSavedNumbers = this.calleeSaved.map(({ number }) => number);
    [this.pc, this.sp] = [this.register('pc'), this.register('sp')];
  }

  findRegister(nameOrNumber: string | number): RegisterDescription | undefined {
    return this.registers.get(String(nameOrNumber));
  }

  /** Like `findRegister`, but where the processor has widened a register, gives the wide one. */
  findRegisterToRestore(nameOrNumber: string): RegisterDescription | undefined {
    const register = this.findRegister(nameOrNumber);
    return (register && !register.raw && this.findRegister(this.widened[register.name] ?? '')) || register;
  }

  register(nameOrNumber: string | number): RegisterDescription {
    const register = this.findRegister(nameOrNumber);
    if (!register) throw new RangeError(`${this.architecture} has no register ${show(nameOrNumber)}`);
    return register;
  }
}
