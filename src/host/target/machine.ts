/** The facts of a process that never change: its processor, and that processor's registers. */
import type { RegisterDescription } from '../../bridge/protocol';
import { architectureOf, USUAL_SIGNATURE_MASK, withoutSignature, type Thumb } from '../../common/architectures';
import type { Caches } from '../caches';
import type { Channel } from '../process/channel';
import { show } from '../process/guard';

/** Joins what gdb reports to what our table knows of the processor, if it knows it. */
export class Machine {
  readonly architecture: string;
  readonly pointerSize: number;
  readonly littleEndian: boolean;
  /** Whether an address may be a device's register, which a read can change. */
  readonly bareMetal: boolean;
  readonly pid: number;
  readonly calleeSaved: RegisterDescription[];
  readonly calleeSavedNumbers: number[];
  readonly stackPointerNumbers: number[];
  readonly thumb: Thumb | undefined;
  private readonly signsAddresses: boolean;
  private signatureMask: bigint | undefined;
  private readonly widened: Record<string, string>;
  /** By name, by alias and by number. */
  private readonly registers = new Map<string, RegisterDescription>();

  static current(channel: Channel, caches: Caches): Machine {
    const known = caches.process.get(Machine) as Machine | undefined;
    if (known) return known;
    const machine = caches.stop.remember(Machine, () => new Machine(channel));
    // A command can read the program's file before there is a process, whose registers may then be others.
    if (machine.pid !== 0) caches.process.set(Machine, machine);
    return machine;
  }

  private constructor(private readonly channel: Channel) {
    const process = channel.call('describe_process', {});
    const {
      name,
      aliases,
      calleeSaved,
      widened = {},
      thumb,
      signsAddresses = false,
      stackPointers = [],
    } = architectureOf(process.architecture);
    this.architecture = name;
    this.pointerSize = process.pointerSize;
    this.littleEndian = process.littleEndian;
    this.bareMetal = process.bareMetal;
    this.pid = process.pid;
    this.widened = widened;
    this.thumb = thumb;
    this.signsAddresses = signsAddresses;

    const table = channel.call('registers', {});
    for (const register of table) this.registers.set(register.name, register).set(String(register.number), register);
    for (const register of table) if (register.role) this.registers.set(register.role, register);
    for (const [alias, name] of Object.entries(aliases)) {
      const register = this.registers.get(name);
      if (register) this.registers.set(alias, register);
    }
    this.calleeSaved = calleeSaved.flatMap((name) => this.findRegister(name) ?? []).filter(({ raw }) => raw);
    this.stackPointerNumbers = stackPointers.flatMap((name) => this.findRegister(name)?.number ?? []);
    this.calleeSavedNumbers = this.calleeSaved.map(({ number }) => number);
  }

  /** Looked up on use, so that hooks can read memory even on a processor for which gdb names none. */
  get pc(): RegisterDescription {
    return this.register('pc');
  }

  get sp(): RegisterDescription {
    return this.register('sp');
  }

  /** As `Target.codeAddress`. */
  codeAddress(saved: bigint): bigint {
    if (!this.signsAddresses) return saved;
    // A kernel with a small address space leaves more bits to the signature.
    this.signatureMask ??= BigInt(this.channel.call('signature_mask', {}) ?? 0) | USUAL_SIGNATURE_MASK;
    return withoutSignature(saved, this.signatureMask);
  }

  findRegister(nameOrNumber: string | number): RegisterDescription | undefined {
    return this.registers.get(String(nameOrNumber));
  }

  /** Like `findRegister`, but where the processor has widened a register, gives the wide one. */
  findRegisterToRestore(nameOrNumber: string): RegisterDescription | undefined {
    const register = this.findRegister(nameOrNumber);
    return (register && !register.raw && this.findRegister(this.widened[register.name] ?? '')) || register;
  }

  /**
   * Whether gdb takes an unwinder's value for a register. Most pseudo-registers are views that gdb derives from others.
   * But on s390 the pc is one, and on MIPS every register that has a name.
   */
  canRestore(register: RegisterDescription): boolean {
    return register.raw || register === this.pc || !this.sp.raw;
  }

  register(nameOrNumber: string | number): RegisterDescription {
    const register = this.findRegister(nameOrNumber);
    if (!register) throw new RangeError(`${this.architecture} has no register ${show(nameOrNumber)}`);
    return register;
  }
}
