/** Calls of V8's and Node's C++ interfaces, by which scripts are run in the program. */
import { attempt, type GuestProcess } from '../../../api';
import type { Heap, Tagged } from '../heap/heap';
import { NO_VALUE } from '../heap/numbers';
import { showValue } from '../heap/values';

const FUNCTIONS = {
  currentIsolate: '_ZN2v87Isolate13TryGetCurrentEv',
  requestInterrupt: '_ZN2v87Isolate16RequestInterruptEPFvPS0_PvES2_',
  currentContext: '_ZN2v87Isolate17GetCurrentContextEv',
  environment: '_ZN4node21GetCurrentEnvironmentEN2v85LocalINS0_7ContextEEE',
  mainContext: '_ZN4node14GetMainContextEPNS_11EnvironmentE',
  newString: '_ZN2v86String11NewFromUtf8EPNS_7IsolateEPKcNS_13NewStringTypeEi',
  compile: '_ZN2v86Script7CompileENS_5LocalINS_7ContextEEENS1_INS_6StringEEEPNS_12ScriptOriginE',
  run: '_ZN2v86Script3RunENS_5LocalINS_7ContextEEE',
  scopeLevel: '_ZN2v88internal17ExternalReference26handle_scope_level_addressEPNS0_7IsolateE',
  scriptIterator: '_ZN2v88internal6Script8IteratorC1EPNS0_7IsolateE',
  freeHandles: '_ZN2v88internal11HandleScope16DeleteExtensionsEPNS0_7IsolateE',
};

/** Each version of V8 has one of each group. */
const GLOBALIZE = {
  value: '_ZN2v812api_internal18GlobalizeReferenceEPNS_8internal7IsolateEm',
  handle: '_ZN2v812api_internal18GlobalizeReferenceEPNS_8internal7IsolateEPm',
};
const EXCEPTION = {
  isPending: '_ZN2v87Isolate19HasPendingExceptionEv',
  scheduled: '_ZN2v88internal17ExternalReference27scheduled_exception_addressEPNS0_7IsolateE',
  byNumber: '_ZN2v88internal7Isolate19get_address_from_idENS0_16IsolateAddressIdE',
};
const EXCEPTION_NUMBER = 4;

const SCRIPT_ITERATOR = { size: 32, list: 8 };

/** Where the isolate keeps its handles: two pointers, and the depth of the open scopes. */
const SCOPE_DATA = { size: 20, limit: 8, level: 16 };

type Argument = Parameters<GuestProcess['call']>[1];

/** The name of a function that this Node lacks, if there is one. */
export function missingSymbol(guest: GuestProcess): string | undefined {
  return Object.values(FUNCTIONS).find((name) => guest.symbol(name) === undefined);
}

function callFunction(guest: GuestProcess, name: string, ...args: Argument[]): bigint {
  const address = guest.symbol(name);
  if (address === undefined) throw new Error(`this Node lacks the symbol ${name}`);
  return guest.call(address, ...args);
}

/** One thread's V8. Each call of the program's takes milliseconds, so what they give is kept. */
export class Isolate {
  private scopeData: bigint | undefined;
  /** Handles that last. */
  private context = 0n;
  private readonly scripts = new Map<string, bigint>();

  /** The current thread's. Asking only reads a thread-local variable, and so is safe at any instruction. */
  static current(guest: GuestProcess, heap: Heap): Isolate | undefined {
    const address = callFunction(guest, FUNCTIONS.currentIsolate);
    return address === 0n ? undefined : new Isolate(guest, heap, address);
  }

  private constructor(
    private readonly guest: GuestProcess,
    private readonly heap: Heap,
    private readonly address: bigint,
  ) {}

  /** Any thread may ask, if it holds no lock. V8 calls back at the next function's entry, or turn of a loop. */
  requestInterrupt(callback: bigint, data: number): void {
    this.call('requestInterrupt', this.address, callback, data);
  }

  /** Whether native code is about to throw. A script that ran now would swallow the exception. */
  isThrowing(): boolean {
    const { guest, address } = this;
    const isPending = guest.symbol(EXCEPTION.isPending);
    if (isPending !== undefined) return (guest.call(isPending, address) & 0xffn) !== 0n;
    const finder = guest.symbol(EXCEPTION.scheduled) ?? guest.symbol(EXCEPTION.byNumber);
    if (finder === undefined) return true;
    const exception = guest.readU64(guest.call(finder, address, EXCEPTION_NUMBER));
    return attempt(() => showValue(this.heap, exception).value) !== NO_VALUE;
  }

  /**
   * Runs a script in Node's main context, and gives the address of a lasting handle to its result. The thread must be at a
   * safe point. It gives `undefined` if the thread has no Node yet, or is being ended.
   */
  evaluate(source: string): bigint | undefined {
    return this.inHandleScope(() => {
      const script = this.compile(source);
      return this.hold(script && this.call('run', script, this.context)) || undefined;
    });
  }

  /** The same for a script that is run again and again, and has no result. */
  run(source: string): void {
    this.inHandleScope(() => {
      const script = this.scripts.get(source) || this.hold(this.compile(source));
      this.scripts.set(source, script);
      if (script) this.call('run', script, this.context);
    });
  }

  /** The weak list of all scripts. It may move once the program runs. */
  scriptList(): Tagged {
    const iterator = Buffer.alloc(SCRIPT_ITERATOR.size);
    this.call('scriptIterator', iterator, this.address);
    return iterator.readBigUInt64LE(SCRIPT_ITERATOR.list);
  }

  private compile(source: string): bigint {
    this.context ||= this.hold(this.mainContext());
    const text = this.context && this.call('newString', this.address, source, 0, Buffer.byteLength(source));
    return text && this.call('compile', this.context, text, 0);
  }

  /** The current context may be one of `node:vm`, which has no `process`. */
  private mainContext(): bigint {
    const current = this.call('currentContext', this.address);
    const environment = current && this.call('environment', current);
    return environment && this.call('mainContext', environment);
  }

  private hold(local: bigint): bigint {
    const { guest, address } = this;
    if (local === 0n) return 0n;
    if (guest.symbol(GLOBALIZE.value) === undefined) return callFunction(guest, GLOBALIZE.handle, address, local);
    return callFunction(guest, GLOBALIZE.value, address, guest.readU64(local));
  }

  /** Does what `v8::HandleScope` does, which is inline code from Node 26 on. The event loop has no open scope. */
  private inHandleScope<T>(work: () => T): T {
    const { guest } = this;
    const data = (this.scopeData ??= this.call('scopeLevel', this.address) - BigInt(SCOPE_DATA.level));
    const before = Buffer.from(guest.readMemory(data, SCOPE_DATA.size));
    const opened = Buffer.from(before);
    opened.writeInt32LE(before.readInt32LE(SCOPE_DATA.level) + 1, SCOPE_DATA.level);
    guest.writeMemory(data, opened);
    try {
      return work();
    } finally {
      const hasGrown = guest.readU64(data + BigInt(SCOPE_DATA.limit)) !== before.readBigUInt64LE(SCOPE_DATA.limit);
      guest.writeMemory(data, before);
      if (hasGrown) this.call('freeHandles', this.address);
    }
  }

  private call(name: keyof typeof FUNCTIONS, ...args: Argument[]): bigint {
    return callFunction(this.guest, FUNCTIONS[name], ...args);
  }
}
