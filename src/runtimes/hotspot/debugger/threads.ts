/** Where a thread stands, as far as that decides how the agent can be reached from it. */
import { basename } from 'node:path';
import { attempt, type Frame, type GuestProcess } from '../../../api';
import { about } from '../about';
import type { Jvm } from '../detect';
import type { CallHandle } from '../rows';
import { blobAt } from '../vm/code-cache';
import { Method } from '../vm/method';
import { anchoredFrame, javaThreads, ownsStack, threadWithStack, type Place } from '../vm/threads';
import type { Vm } from '../vm/vm';
import { isAgentFile } from './loading';
import type { StepOrder } from './protocol';

/** In these, the thread may hold a lock that the agent needs, as that of `malloc`. */
const SYSTEM_LIBRARY = /^(ld|linux-vdso|libc|libpthread|libdl|libjvm|lib(je|tc|mi)malloc\w*)[-.]/;
/** Inside the JVM or the C library, no call has more frames above the last of Java's. */
const MAX_ROWS = 200;

export interface ReturnPlace {
  pc: bigint;
  /** For a thread that has reached `pc`: whether it returns from this very call. */
  isOwnCall(): boolean;
}

/** The current thread, if the JVM knows it. */
export class JavaThread {
  static current(guest: GuestProcess, jvm: Jvm): JavaThread | undefined {
    const address = attempt(() => threadWithStack(jvm.vm, guest.register('sp')));
    return address === undefined ? undefined : new JavaThread(guest, jvm, address);
  }

  /** Where each thread that is in native code returns to Java. */
  static returnPlaces(guest: GuestProcess, jvm: Jvm): ReturnPlace[] {
    const threads = [...javaThreads(jvm.vm)].map((address) => new JavaThread(guest, jvm, address));
    return threads.flatMap((thread) => attempt(() => (thread.isInNative ? thread.lastCall : undefined)) ?? []);
  }

  private constructor(
    private readonly guest: GuestProcess,
    private readonly jvm: Jvm,
    private readonly address: bigint,
  ) {}

  private get vm(): Vm {
    return this.jvm.vm;
  }

  get stack(): StepOrder['stack'] {
    const end = this.vm.pointer(this.address, 'JavaThread::_stack_base');
    return { start: end - this.vm.pointer(this.address, 'JavaThread::_stack_size'), end };
  }

  /** Whether the JVM counts it as running native code, from which alone JVMTI may be used. */
  get isInNative(): boolean {
    return this.vm.int(this.address, 'JavaThread::_thread_state') === this.vm.constant('_thread_in_native');
  }

  /** Whether the agent can be called right here. */
  get canCallAgent(): boolean {
    const module = this.guest.moduleAt(this.guest.register('pc'));
    return this.isInNative && !SYSTEM_LIBRARY.test(basename(module?.path ?? '')) && !this.isInAgent;
  }

  /** Where its native call returns to Java, if it is in one. There the agent can be called. */
  get returnPlace(): ReturnPlace | undefined {
    const { vm, guest } = this;
    const place = this.lastCall;
    const isInCaller = place && blobAt(vm, guest.register('pc'))?.start === blobAt(vm, place.pc)?.start;
    if (!place || isInCaller || this.isInAgent) return undefined;
    // A native method such as Thread.sleep may have gone on into the JVM.
    const handle = this.innermostRow(({ guest: origin }) => origin?.runtime === about.name)?.guest?.handle;
    const isInNativeMethod = handle !== undefined && Method.at(vm, (handle as CallHandle).method).isNative;
    return this.isInNative || isInNativeMethod ? place : undefined;
  }

  /** The call by which it has last left Java code. */
  private get lastCall(): ReturnPlace | undefined {
    const { vm, guest, address } = this;
    const anchored = (): Place | undefined => anchoredFrame(vm, vm.address(address, 'JavaThread::_anchor'));
    const frame = anchored();
    const pc = frame && this.jvm.processor.returnAddressOf(vm, frame);
    if (!frame || pc === undefined || !vm.isGenerated(pc)) return undefined;
    return { pc, isOwnCall: () => ownsStack(vm, address, guest.register('sp')) && anchored()?.sp === frame.sp };
  }

  private get isInAgent(): boolean {
    return isAgentFile(this.innermostRow((row) => row.guest !== undefined || isAgentFile(row.module))?.module);
  }

  private innermostRow(matches: (row: Frame) => boolean): Frame | undefined {
    let count = 0;
    for (const row of this.guest.rows()) {
      if (matches(row)) return row;
      if (++count === MAX_ROWS) break;
    }
    return undefined;
  }
}
