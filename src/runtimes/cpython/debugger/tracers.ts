/** Before 3.12 each thread has its own trace function, and Python lets no thread set another's. So the hook does. */
import type { GuestEvent, GuestProcess, Trap } from '../../../api';
import type { Python } from '../detect';
import type { TracingLayout } from '../layouts/layout';
import { threadStates } from '../stack/threads';
import { writePointer } from './c-api';

/** Every thread that ends gives up a reference to its function. */
const SPARE_REFERENCES = 1n << 32n;
/** A trap slows each of its calls to a millisecond, so it goes after this many that have brought no new thread. */
const MAX_IDLE_HITS = 300;
/** A program that takes the trace function away more often than this has its way. */
const MAX_RESTORED = 300;
/** The functions that set a trace function, and as which arguments they take it. */
const SETTERS = {
  PyEval_SetTrace: { tracer: 0, argument: 1 },
  _PyEval_SetTrace: { tracer: 1, argument: 2 },
};

interface Tracer {
  interpreter: bigint;
  /** The C function that calls `argument`, the agent's function. */
  tracer: bigint;
  argument: bigint;
}

export class Tracers {
  private agents: Tracer | undefined;
  private traps: Trap[] = [];
  /** For each thread state, the C function that `divert` has replaced. */
  private diverted = new Map<bigint, bigint>();

  constructor(
    private readonly guest: GuestProcess,
    private readonly python: Python,
    private readonly layout: TracingLayout,
    /** Called when the program gives a thread a trace function of its own. */
    private readonly onDisplaced: () => void,
  ) {}

  /** Gives all threads, and those that start later, the function that the agent has set on its own thread. */
  spread(argument: bigint): void {
    const { guest } = this;
    const own = this.states().find((state) => state.argument === argument);
    if (!own) return;
    if (this.agents?.argument !== argument) writePointer(guest, argument, guest.readU64(argument) + SPARE_REFERENCES);
    this.agents = { interpreter: own.interpreter, tracer: own.tracer, argument };
    this.giveToNewThreads();
    if (this.traps.length > 0) return;
    this.watchForThreads();
    this.watchForOtherTools();
  }

  /** The agent takes the function off each thread by itself. */
  stopSpreading(): void {
    for (const trap of this.traps.splice(0)) trap.remove();
  }

  /** Has every thread call a C function at its next line or call, where it is safe to run Python. */
  divert(to: bigint): void {
    for (const state of this.states().filter(({ tracer }) => tracer !== to)) {
      this.diverted.set(state.address, state.tracer);
      this.setTracer(state.address, to);
    }
  }

  endDiversion(from: bigint): void {
    for (const { address } of this.states().filter(({ tracer }) => tracer === from))
      this.setTracer(address, this.diverted.get(address) ?? 0n);
    this.diverted.clear();
  }

  /** For a thread at the start of the diverted call: passes that event on to the trace function that it has now. */
  passEventOn(threadState: bigint): void {
    const { tracer, argument } = this.layout.thread.at(this.guest, threadState);
    if (!tracer) return;
    this.guest.setArgument(0, argument);
    this.guest.setRegister('pc', tracer);
  }

  private states(): ReturnType<TracingLayout['thread']['at']>[] {
    return threadStates(this.python).map((address) => this.layout.thread.at(this.guest, address));
  }

  private setTracer(address: bigint, tracer: bigint): void {
    const { guest, layout } = this;
    const { cframe, depth, profiler } = layout.thread.at(guest, address);
    writePointer(guest, address + layout.thread.offsetOf(guest, 'tracer'), tracer);
    // Within a trace function the flag is off, and Python sets it afresh on the way out.
    if (depth === 0) guest.writeMemory(cframe, Uint8Array.of(tracer || profiler ? layout.flag : 0));
  }

  private giveToNewThreads(): boolean {
    const { guest, agents, layout } = this;
    const states = this.states();
    // The function has died with its interpreter if no thread has it, and another may have the same address.
    if (!agents || !states.some(({ argument }) => argument === agents.argument)) return false;
    const untraced = states.filter((state) => !state.tracer && state.interpreter === agents.interpreter);
    for (const { address } of untraced) {
      writePointer(guest, address + layout.thread.offsetOf(guest, 'argument'), agents.argument);
      this.setTracer(address, agents.tracer);
    }
    return untraced.length > 0;
  }

  /** Python drops a trace function that raises, as any does at the limit of recursion. Such a call sets ours again. */
  private watchForOtherTools(): void {
    const { guest } = this;
    let restored = 0;
    const traps = Object.entries(SETTERS).flatMap(([name, places]) => {
      const restore = (): undefined => {
        guest.setArgument(places.tracer, this.agents?.tracer ?? 0n);
        guest.setArgument(places.argument, this.agents?.argument ?? 0n);
      };
      const onCall = (): GuestEvent | undefined => {
        if (guest.argument(places.argument) === this.agents?.argument) return;
        if (!guest.argument(places.tracer) && restored++ < MAX_RESTORED) return { kind: 'work', run: restore };
        for (const trap of traps) trap.remove();
        this.onDisplaced();
      };
      const address = guest.symbol(name);
      return address ? guest.trap(address, onCall) : [];
    });
    this.traps.push(...traps);
  }

  /** Python makes a thread's state before it starts the thread. A thread of C's gets one from the other two. */
  private watchForThreads(): void {
    const { guest } = this;
    const create = guest.symbol('pthread_create');
    if (create) this.traps.push(guest.trap(create, () => void this.giveToNewThreads()));
    for (const entry of ['PyGILState_Ensure', 'PyThreadState_New'].flatMap((name) => guest.symbol(name) ?? [])) {
      let idleHits = 0;
      const atEntry = guest.trap(entry, () => {
        const { id } = guest.thread;
        const atReturn = guest.trap(guest.returnAddress(), () => {
          if (guest.thread.id !== id) return undefined;
          atReturn.remove();
          idleHits = this.giveToNewThreads() ? 0 : idleHits + 1;
          if (idleHits === MAX_IDLE_HITS) atEntry.remove();
          return undefined;
        });
        return undefined;
      });
      this.traps.push(atEntry);
    }
  }
}
