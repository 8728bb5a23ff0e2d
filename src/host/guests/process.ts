/** The `GuestProcess` that one guest debugger gets for one process. */
import type { Frame, GuestBinding, GuestProcess, Trap } from '../../api';
import { toHex, type CallArgument } from '../../bridge/protocol';
import { numbered } from '../../common/architectures';
import type { HostContext } from '../context';
import { show } from '../process/guard';
import { FilteredStack } from '../stack/stack';
import { checkAddress } from '../target/memory';

const DEFAULT_RESUME_TIMEOUT = 5000;
const MAX_CALL_ARGUMENTS = 6;

interface Convention {
  arguments: string[];
  /** The register that takes a call's return address; without one, that goes on the stack. */
  link?: string;
}

const CONVENTIONS: Record<string, Convention | undefined> = {
  'x86-64': { arguments: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'] },
  aarch64: { arguments: numbered('x', 0, 7), link: 'x30' },
};

export interface ProcessOwner {
  runtime: string;
  trap: GuestProcess['trap'];
  bind(id: number, binding: GuestBinding): void;
}

function toArgument(value: bigint | number | string | Uint8Array): CallArgument {
  if (typeof value === 'bigint' || typeof value === 'number')
    return { value: toHex(BigInt.asUintN(64, BigInt(value))) };
  return { base64: Buffer.from(typeof value === 'string' ? `${value}\0` : value).toString('base64') };
}

/** The current thread's rows, an agent's among them. */
export function allRows(context: HostContext): Iterable<Frame> {
  const { caches, active } = context;
  if (caches.unwinding) return [];
  const make = (): FilteredStack => new FilteredStack(context, undefined, active.filters, false);
  return caches.stop.remember(`all rows ${caches.threadId}`, make).frames();
}

export function createGuestProcess(context: HostContext, owner: ProcessOwner): GuestProcess {
  const { channel, caches, target, guard } = context;

  const changing = <T>(change: () => T): T => {
    try {
      return change();
    } finally {
      caches.update(channel.call('program_state', {}));
    }
  };
  const select = (id: number): void => void changing(() => channel.call('select_thread', { id }));
  const register = (name: string): bigint => BigInt(channel.call('read_register', { name: String(name) }));
  const setRegister = (name: string, value: bigint): void =>
    void changing(() => channel.call('write_register', { name, value: toHex(BigInt.asUintN(64, value)) }));
  const convention = (): Convention => {
    const known = CONVENTIONS[target.architecture];
    if (!known) throw new RangeError(`It is not known how functions are called on ${target.architecture}`);
    return known;
  };
  const argumentRegister = (index: number): string => {
    const name = CONVENTIONS[target.architecture]?.arguments[index];
    if (name) return name;
    throw new RangeError(`Argument ${show(index)} is not known to be in a register on ${target.architecture}`);
  };

  const own: Omit<GuestProcess, keyof typeof target> = {
    get canRun() {
      return channel.call('can_run', {});
    },
    get isLocal() {
      return channel.call('is_local', {});
    },
    get stoppedThread() {
      const stop = caches.guestStop;
      return stop?.runtime === owner.runtime ? target.threads().find(({ id }) => id === stop.thread) : undefined;
    },
    inThread({ id }, work) {
      const current = caches.threadId;
      if (id === current) return work();
      select(id);
      try {
        return work();
      } finally {
        select(current);
      }
    },
    *rows() {
      const rows = allRows(context)[Symbol.iterator]();
      for (let step; !(step = guard.aside(() => rows.next())).done;) yield step.value;
    },
    register,
    argument: (index) => register(argumentRegister(index)),
    returnAddress() {
      const { link } = convention();
      return link ? target.codeAddress(register(link)) : target.readPointer(register('sp'));
    },
    isInSystemCall: () => channel.call('is_in_system_call', {}),
    writeMemory(address, bytes) {
      const base64 = Buffer.from(bytes).toString('base64');
      changing(() => channel.call('write_memory', { address: toHex(checkAddress(address)), base64 }));
    },
    setRegister,
    setArgument: (index, value) => setRegister(argumentRegister(index), value),
    failSystemCall: (error) => void changing(() => channel.call('fail_system_call', { error: Number(error) })),
    trap: (address, handler): Trap => owner.trap(checkAddress(address), handler),
    call(address, ...args) {
      if (args.length > MAX_CALL_ARGUMENTS)
        throw new RangeError(`A call takes at most ${MAX_CALL_ARGUMENTS} arguments`);
      const request = { address: toHex(checkAddress(address)), args: args.map(toArgument) };
      const { value, buffers } = changing(() => channel.call('call_function', request));
      for (const [index, given] of args.filter((one) => typeof one === 'string' || typeof one === 'object').entries())
        if (typeof given !== 'string') given.set(Buffer.from(buffers[index] ?? '', 'base64'));
      return BigInt(value);
    },
    resume: (timeout = DEFAULT_RESUME_TIMEOUT) =>
      changing(() => channel.call('run_to_answer', { timeout: Math.ceil(timeout) })),
    bind: (id, binding) => owner.bind(id, binding),
  };
  // By descriptors, since some members of both are getters.
  const members = { ...Object.getOwnPropertyDescriptors(target), ...Object.getOwnPropertyDescriptors(own) };
  return Object.defineProperties({}, members) as GuestProcess;
}
