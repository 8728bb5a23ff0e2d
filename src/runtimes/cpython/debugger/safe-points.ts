/**
 * Finds the next moment at which Python could run any code, before it runs another line. Several ways are armed at
 * once, since threads may be starting up, in C, blocked or running, and the first that is reached ends them all.
 */
import { attempt, type Frame, type GuestEvent, type GuestProcess, type GuestStep, type Trap } from '../../../api';
import { about } from '../about';
import type { Python } from '../detect';
import { isNamedAsLoop, isOpcodeHandler } from '../stack/native-frames';
import { callApi, holds, IDLE_FUNCTION, processorOf } from './c-api';
import type { Tracers } from './tracers';

const C_LIBRARY = /\/(libc|libm|libpthread|ld)[.-][^/]*$/;
const ROWS_SEARCHED = 200;

export class SafePoints {
  private traps: Trap[] = [];
  private divertedTo: bigint | undefined;

  constructor(
    private readonly guest: GuestProcess,
    private readonly python: Python,
    private readonly tracers: Tracers | undefined,
    /** Called at the safe point, with the GIL held. */
    private readonly wake: () => void,
  ) {}

  /** For the step's own thread alone, if that is in C: while another thread woke the agent, this one would run on. */
  armForStep(step: GuestStep): 'awake' | 'armed' | undefined {
    const { guest } = this;
    if (step.kind !== 'enter') {
      if (guest.inThread(step.thread, () => this.armForReturn(step))) return 'awake';
      if (this.traps.length === 0) return undefined;
    }
    if (step.kind === 'enter' || step.kind === 'into')
      this.trap(this.python.loop, undefined, () => guest.thread.id === step.thread.id);
    return 'armed';
  }

  /** The next line of any thread. */
  armForLine(): void {
    const { guest, tracers } = this;
    this.trap(this.python.loop);
    const idle = guest.symbol(IDLE_FUNCTION);
    if (tracers && idle) {
      tracers.divert((this.divertedTo = idle));
      return this.trap(idle, () => tracers.passEventOn(callApi(guest, 'PyThreadState_Get')));
    }
    for (const thread of guest.threads()) guest.inThread(thread, () => this.armForReturn());
    if (!idle || !guest.canRun) return;
    this.trap(idle);
    addPendingCall(guest, this.python, idle, 0n);
  }

  disarm(): void {
    for (const trap of this.traps.splice(0)) trap.remove();
    if (this.divertedTo) this.tracers?.endDiversion(this.divertedTo);
    this.divertedTo = undefined;
  }

  /** For where the current thread comes back from C to the evaluation loop. True if it is there, and has woken the agent. */
  private armForReturn(step?: GuestStep): boolean {
    const { guest } = this;
    const { loop, isInForeignCode } = this.lookAtStack();
    if (!loop) return false;
    if (loop.sp === guest.register('sp')) {
      // The step has followed a return from the user's C function, which only the loop's own calls lead back to.
      return step?.kind === 'return' && this.hasJustReturnedTo(loop.pc) && guest.canRun && this.wakeIfSafe();
    }
    // In one of Python's own helpers, an object may be half made.
    if (!step && !isInForeignCode && !guest.isInSystemCall()) return false;
    const { id } = guest.thread;
    this.trap(loop.pc, undefined, () => guest.thread.id === id && guest.register('sp') >= loop.sp);
    return false;
  }

  private hasJustReturnedTo(pc: bigint): boolean {
    const { guest } = this;
    const { link } = processorOf(guest);
    return (
      attempt(() => (link ? guest.codeAddress(guest.register(link)) : guest.readPointer(guest.register('sp') - 8n))) ===
      pc
    );
  }

  private lookAtStack(): { loop?: Frame; isInForeignCode: boolean } {
    let [isInForeignCode, count] = [false, 0];
    for (const row of this.guest.rows()) {
      if (row.guest?.runtime === about.name || isOpcodeHandler(row) || isNamedAsLoop(row))
        return { loop: row.detached ? undefined : row, isInForeignCode };
      isInForeignCode ||= row.hint !== 'subtle' && !C_LIBRARY.test(row.module ?? '');
      if (++count === ROWS_SEARCHED) break;
    }
    return { isInForeignCode };
  }

  private trap(address: bigint, afterwards?: () => void, applies = (): boolean => true): void {
    const run = (): undefined => void (this.wakeIfSafe() && afterwards?.());
    this.traps.push(
      this.guest.trap(address, (): GuestEvent | undefined => (applies() ? { kind: 'work', run } : undefined)),
    );
  }

  private wakeIfSafe(): boolean {
    const { guest } = this;
    if (!holds(guest, 'PyGILState_Check') || !holds(guest, 'Py_IsInitialized')) return false;
    this.disarm();
    this.wake();
    return true;
  }
}

/** Has Python call a C function between two instructions: on any thread from 3.12 on, and before on the main one. */
export function addPendingCall(
  guest: GuestProcess,
  { layout, runtime }: Python,
  callee: bigint,
  argument: bigint,
): void {
  const interpreter = layout.runtime.at(guest, runtime).firstInterpreter;
  if (!interpreter) return;
  if (layout.tracing || !guest.symbol('_PyEval_AddPendingCall')) callApi(guest, 'Py_AddPendingCall', callee, argument);
  else callApi(guest, '_PyEval_AddPendingCall', interpreter, callee, argument, 0);
}
