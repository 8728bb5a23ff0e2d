/**
 * Brings threads to places where scripts may be run in them. The first of three is taken: V8's interrupt, at a function's
 * entry or in a loop; the event loop's wait; and the return from the native function that JavaScript is calling.
 */
import type { Frame, GuestEvent, GuestProcess, Thread, Trap } from '../../../api';
import { about } from '../about';
import type { Isolate } from './isolate';

export type SafePoint = 'start' | 'interrupt' | 'idle' | 'return';

/** Node calls it for the main thread and for each worker, when all is set up and no script has run. */
const START = '_ZN4node11Environment15InitializeLibuvEv';
/** The interrupt's callback. It does nothing, so an interrupt that outlives gdb is harmless. */
const CALLBACK = 'uv_version';
const CALLBACK_DATA = 0x46577277;
const WAITS = ['epoll_pwait', 'epoll_wait'];

const EVENT_LOOP = /^node::(?:SpinEventLoop|LoadEnvironment|EmitProcess)/;
const OWNER = /^node::(?:Start|NodeMainInstance::|worker::Worker::Run)/;
const C_LIBRARY = /\/(?:libc|ld)[-.][^/]*$/;
/** The callers of a native function. They keep its result in a handle, so the collector may run when it has returned. */
const NAPI_CALLER = /^v8impl::.*FunctionCallbackWrapper::Invoke/;
const V8_CALLER = /^Builtins_CallApi|^v8::internal::(?:FunctionCallbackArguments::Call|.*HandleApiCall)/;
/** A match takes an interrupt in the middle of its work, and a script that ran there could free its stack. */
const NOT_REENTRANT = /regexp|regular expression/i;
const BYTECODE_HANDLER = /^Builtins_[^_]+Handler$/;
const MAX_NATIVE_ROWS = 400;

/** What a thread's stack tells. */
export interface Situation {
  runsJavaScript: boolean;
  /** Whether it is one of Node's own threads for scripts, which may be setting its V8 up or taking it down. */
  ownsNode?: boolean;
  /** The frame that a native function returns to, if JavaScript has called one. */
  caller?: Frame;
  /** The innermost row of JavaScript. */
  script?: Frame;
  /** Whether it stands where it surely holds none of V8's locks, nor the allocator's. */
  isUnlocked: boolean;
}

export class SafePoints {
  private start: Trap | undefined;
  private shared: Trap[] = [];
  private readonly returns = new Map<number, Trap>();
  private readonly awaited = new Set<number>();
  /** The threads that have been seen to run no JavaScript, and have not started to since. */
  private readonly withoutScripts = new Set<number>();
  private readonly retries = new Map<number, Trap>();

  constructor(
    private readonly guest: GuestProcess,
    /** The current thread's. */
    private readonly isolate: () => Isolate | undefined,
    /** The file that holds Node's code. */
    private readonly module: string,
    private readonly onReached: (point: SafePoint) => GuestEvent | undefined,
  ) {}

  /** From now on, each new thread is a safe point before its first script. */
  watchStarts(): void {
    const address = this.guest.symbol(START);
    if (address === undefined) return;
    this.start ??= this.guest.trap(address, () => {
      this.withoutScripts.delete(this.guest.thread.id);
      return this.onReached('start');
    });
  }

  situationOf(thread: Thread): Situation {
    if (this.withoutScripts.has(thread.id)) return { runsJavaScript: false, isUnlocked: false };
    const situation = this.guest.inThread(thread, () => this.readStack());
    if (situation.runsJavaScript || situation.ownsNode) return situation;
    // A program that embeds Node may be anywhere between two calls of it.
    if (thread.osId === this.guest.pid) return { ...situation, runsJavaScript: true };
    this.withoutScripts.add(thread.id);
    return situation;
  }

  private readStack(): Situation {
    const situation: Situation = { runsJavaScript: false, isUnlocked: false };
    let inner: Frame | undefined;
    for (const row of this.guest.rows()) {
      if (row.suspended) continue;
      const { module = this.module, level, unwinder } = row;
      if (level === 0)
        situation.isUnlocked = unwinder === about.name || (module !== this.module && !C_LIBRARY.test(module));
      if (row.guest?.runtime === about.name) return { ...situation, runsJavaScript: true, script: row };
      if (row.guest || row.kind === 'inline') continue;
      if (inner && this.isCaller(row, inner)) situation.caller ??= row;
      situation.runsJavaScript ||= EVENT_LOOP.test(row.nativeName ?? '');
      situation.ownsNode ||= OWNER.test(row.nativeName ?? '');
      inner = row;
      if (level > MAX_NATIVE_ROWS) break;
    }
    return { ...situation, caller: undefined };
  }

  private isCaller(row: Frame, inner: Frame): boolean {
    if (NAPI_CALLER.test(row.nativeName ?? '')) return inner.module !== this.module;
    const isCallback = inner.module !== this.module || /^(?:node|v8impl)::/.test(inner.nativeName ?? '');
    return isCallback && (V8_CALLER.test(row.nativeName ?? '') || V8_CALLER.test(row.name));
  }

  /** Has a thread come to its next safe point. It gives false for one that turns out to have no V8. */
  await(thread: Thread, { caller, isUnlocked }: Situation): boolean {
    const { guest } = this;
    const { canRun } = guest;
    const isolate = canRun ? guest.inThread(thread, this.isolate) : undefined;
    if (canRun && !isolate) return false;
    // The traps come first, since the thread may run while another one makes the request.
    this.awaited.add(thread.id);
    this.setSharedTraps();
    if (caller) this.awaitReturn(thread, caller);
    if (isolate) this.interrupt(isolate, (isUnlocked ? undefined : this.waitingThread()) ?? thread);
    return true;
  }

  awaitReturn(thread: Thread, caller: Frame): void {
    this.returns.get(thread.id)?.remove();
    this.returns.set(
      thread.id,
      this.atReturn(thread, caller, () => this.onReached('return')),
    );
  }

  private atReturn(thread: Thread, { pc, sp }: Frame, handler: () => GuestEvent | undefined): Trap {
    const { guest } = this;
    const trap = guest.trap(pc, () => {
      if (guest.thread.id !== thread.id || guest.register('sp') < sp) return undefined;
      trap.remove();
      return handler();
    });
    return trap;
  }

  private onInterrupt(): GuestEvent | undefined {
    return this.interruptedCode().isDelicate ? void this.interruptAgain() : this.onReached('interrupt');
  }

  /** In an interrupt that has come at a bad time. V8 would answer a request that is made here at once. */
  interruptAgain(): void {
    const { thread } = this.guest;
    const { caller } = this.interruptedCode();
    const run = (): undefined => {
      if (this.awaited.has(thread.id)) this.await(thread, { runsJavaScript: true, isUnlocked: true });
    };
    this.awaited.add(thread.id);
    this.setSharedTraps();
    this.retries.get(thread.id)?.remove();
    if (caller)
      this.retries.set(
        thread.id,
        this.atReturn(thread, caller, () => ({ kind: 'work', run })),
      );
  }

  /** Whether it is a part of V8 that no script may interrupt, and where the script goes on after it. */
  private interruptedCode(): { isDelicate: boolean; caller?: Frame } {
    let isDelicate = false;
    for (const row of this.guest.rows()) {
      if (row.suspended) continue;
      // A builtin in between would start an interrupted match anew, and so never finish it.
      const isScripts = row.guest ? row.source !== undefined : BYTECODE_HANDLER.test(row.name);
      if (isScripts) return { isDelicate, caller: row };
      isDelicate ||= NOT_REENTRANT.test(row.name);
    }
    return { isDelicate: false };
  }

  /** The thread needs no safe point any more. */
  release(thread: number): void {
    this.awaited.delete(thread);
    this.retries.get(thread)?.remove();
    if (this.awaited.size === 0) for (const trap of this.shared.splice(0)) trap.remove();
  }

  /** Forgets the threads that have ended. */
  keepOnly(threads: Thread[]): void {
    for (const id of this.awaited) if (!threads.some((thread) => thread.id === id)) this.release(id);
  }

  /** The request takes a lock and allocates, so the thread that makes it must not be in the middle of either. */
  private interrupt(isolate: Isolate, messenger: Thread): void {
    const callback = this.guest.symbol(CALLBACK);
    if (callback === undefined) return;
    // gdb passes over a trap at which a pause finds the thread, so there is a second chance.
    this.guest.inThread(messenger, () => {
      isolate.requestInterrupt(callback, CALLBACK_DATA);
      isolate.requestInterrupt(callback, CALLBACK_DATA);
    });
  }

  /** Node always has one, for V8's delayed tasks. */
  private waitingThread(): Thread | undefined {
    const { guest } = this;
    const isWaiting = (): boolean => /epoll_p?wait/.test(guest.symbolAt(guest.register('pc'))?.name ?? '');
    return guest.threads().find((thread) => guest.inThread(thread, isWaiting));
  }

  private setSharedTraps(): void {
    if (this.shared.length > 0) return;
    const { guest } = this;
    const trap = (name: string, point: SafePoint, isMeant = (): boolean => true): Trap[] => {
      const address = guest.symbol(name);
      const handler = (): GuestEvent | undefined => {
        if (!this.awaited.has(guest.thread.id) || !isMeant()) return undefined;
        return point === 'interrupt' ? this.onInterrupt() : this.onReached(point);
      };
      return address === undefined ? [] : [guest.trap(address, handler)];
    };
    this.shared = [
      ...trap(CALLBACK, 'interrupt', () => guest.argument(1) === BigInt(CALLBACK_DATA)),
      ...WAITS.flatMap((name) => trap(name, 'idle')),
    ];
  }
}
