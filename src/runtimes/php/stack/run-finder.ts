/** Finds the native frames that run PHP code, and what each has in the VM's two registers. */
import { attempt, type Frame, type NativeFrame } from '../../../api';
import { readBuffer } from '../../arrays';
import type { Php } from '../detect';
import { isJitCode } from '../jit';
import { linkAt } from './chain';
import { ownInstruction } from './lines';
import type { Run, VmRegisters } from './run';

/** More than any build's `execute_ex` has. */
const MAX_LOOP_LENGTH = 0x14000;
/** The loop has loaded its first instruction within this many bytes after its prologue. */
const FIRST_LOAD = 64n;
/** A block of rarely run code is short. */
const MAX_COLD_BLOCK = 256n;

/** Takes the native frames of one stack in turn. */
export class RunFinder {
  /** What gdb says the registers hold after the last run, and what that run has saved of them. */
  private stale: { shown: VmRegisters; saved: VmRegisters } | undefined;

  constructor(private readonly php: Php) {}

  runOf({ frame, caller, interrupted }: NativeFrame): Run | undefined {
    const { target, loop, processor } = this.php;
    const isCompiled = isJitCode(frame);
    if (!isCompiled && !this.isInLoop(frame, caller)) return undefined;
    const mode = { isCompiled, isInterrupted: interrupted };
    if (frame.pc >= loop.start && frame.pc < loop.body) return mode;

    // The compiler takes these two for global variables, so the unwind tables do not say that the loop saves them.
    // gdb shows an inner run's values in the outer frames, until it meets a function that has saved them as usual.
    const each = (read: (name: keyof VmRegisters) => bigint | undefined): VmRegisters => ({
      call: read('call'),
      instruction: read('instruction'),
    });
    const { stale } = this;
    const shown = each((name) => frame.register(processor.registers[name]));
    const own = each((name) => (stale && shown[name] === stale.shown[name] ? stale.saved[name] : shown[name]));
    const callerSp = caller?.level === frame.level + 1 ? caller.sp : frame.sp + loop.size;
    const slotOf = (name: keyof VmRegisters): bigint => callerSp + (loop.slots[processor.registers[name]] ?? 0n);
    const saved = each((name) => attempt(() => target.readPointer(slotOf(name))));
    this.stale = isCompiled ? undefined : { shown, saved };

    if (isCompiled) return { ...mode, ...own };
    // Just after the prologue, the instruction's register still holds what the caller had in it.
    if (interrupted && frame.pc >= loop.body && frame.pc < loop.body + FIRST_LOAD) return { ...mode, call: own.call };
    return this.isHalting(own) || (interrupted && this.isRestored(own, saved)) ? mode : { ...mode, ...own };
  }

  /** The instruction that ends a run is the only one in PHP's own data, besides those among the executor's globals. */
  private isHalting({ instruction = 0n }: VmRegisters): boolean {
    const { target, module, globals } = this.php;
    const isGlobal = instruction >= globals.exceptionHandlers && instruction <= globals.trampoline;
    return !isGlobal && target.moduleAt(instruction)?.path === module;
  }

  /** Whether the epilogue has given the call's register back. The caller may also have had the running call in it. */
  private isRestored({ call = 0n, instruction }: VmRegisters, saved: VmRegisters): boolean {
    const { php } = this;
    if (call !== saved.call) return false;
    return instruction === saved.instruction || !attempt(() => ownInstruction(php, linkAt(php, call), instruction));
  }

  private isInLoop(frame: Frame, caller: Frame | undefined): boolean {
    const { loop, module, coldCode } = this.php;
    if (frame.module !== module || frame.kind !== 'normal') return false;
    if (/^execute_ex\b/.test(frame.nativeName ?? frame.name)) return true;
    if (frame.source || caller?.sp !== frame.sp + loop.size) return false;
    // The compiler has moved the loop's rarely run code elsewhere, where a stripped build has no name for it.
    const isCold = coldCode.get(frame.pc) ?? this.isReachedFromLoop(frame.pc);
    coldCode.set(frame.pc, isCold);
    return isCold;
  }

  private isReachedFromLoop(pc: bigint): boolean {
    const { target, loop, processor } = this.php;
    const code = attempt(() => readBuffer(target, loop.start, MAX_LOOP_LENGTH)) ?? Buffer.alloc(0);
    const jumps = [...processor.jumpsInto(code, loop.start, pc - MAX_COLD_BLOCK, pc)];
    return jumps.some((jump) => target.symbolAt(jump)?.start === loop.start);
  }
}
