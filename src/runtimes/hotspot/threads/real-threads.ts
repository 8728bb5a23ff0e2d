/** Matches gdb's threads with the JVM's, and those with their `Thread` objects. */
import { attempt, ensure, type Thread } from '../../../api';
import { wideReference } from '../vm/heap';
import { virtualThreadClass } from '../vm/jdk-classes';
import type { FieldName } from '../vm/names';
import { JavaObject } from '../vm/objects';
import { javaThreads } from '../vm/threads';
import type { Vm } from '../vm/vm';

/** What never changes in a JavaThread. Those lie far apart, so reading them at every stop would be slow. */
interface Constants {
  /** Of the JavaThread. */
  address: bigint;
  /** Java's, which no other thread ever has. */
  id: bigint;
  /** The kernel's, as the program sees it. */
  osId: number;
  stack: { start: bigint; end: bigint };
  /** The slots that refer to its `Thread`, and to the one that it now runs as. */
  ownSlot: bigint;
  currentSlot?: bigint;
}

export interface RealThread extends Constants {
  object: JavaObject;
  /** The virtual thread that it carries. */
  mounted?: JavaObject;
}

/** What is kept from one stop to the next. */
interface Earlier {
  threads: Map<bigint, Constants>;
  /** From outside the program's container, gdb has other ids for its threads. */
  idsAgree?: boolean;
}

/** The slot for the reference that a field of the JVM's own holds. */
export function rootSlot(vm: Vm, owner: bigint, field: FieldName): bigint {
  return vm.layout.roots === 'direct' ? vm.address(owner, field) : vm.pointer(owner, field);
}

/** The threads of one stop. */
export class RealThreads {
  readonly all: RealThread[];
  private readonly earlier: Earlier;
  private readonly byOsId: Map<number, RealThread>;
  private readonly byId = new Map<bigint, RealThread>();
  private readonly byGdbId = new Map<number, RealThread | undefined>();

  static of(vm: Vm): RealThreads {
    return vm.target.cached(RealThreads, () => new RealThreads(vm));
  }

  private constructor(private readonly vm: Vm) {
    this.earlier = vm.remember(RealThreads, (): Earlier => ({ threads: new Map() }));
    const hasVirtual = virtualThreadClass(vm) !== undefined;
    this.all = (attempt(() => [...javaThreads(vm)]) ?? []).flatMap((address) => {
      const known = this.earlier.threads.get(address);
      const thread = known && attempt(() => withObjects(vm, known, hasVirtual));
      return thread ?? attempt(() => withObjects(vm, readConstants(vm, address), hasVirtual)) ?? [];
    });
    this.earlier.threads = new Map(this.all.map((thread) => [thread.address, thread]));
    this.byOsId = new Map(this.all.map((thread) => [thread.osId, thread]));
    for (const thread of this.all) {
      this.byId.set(thread.id, thread);
      const mountedId = attempt(() => thread.mounted?.long('tid'));
      if (mountedId !== undefined) this.byId.set(mountedId, thread);
    }
  }

  /** `undefined` for one that runs no Java code, such as a collector's. */
  find(thread: Thread): RealThread | undefined {
    if (this.earlier.idsAgree) return this.byOsId.get(thread.osId);
    if (!this.byGdbId.has(thread.id)) {
      const sp = this.vm.target.threadRegister('sp', thread);
      const found = sp === undefined ? undefined : this.withStack(sp);
      if (found) this.earlier.idsAgree ??= found.osId === thread.osId;
      this.byGdbId.set(thread.id, found);
    }
    return this.byGdbId.get(thread.id);
  }

  /** The kernel's id for it, as gdb has it. */
  osIdOf(thread: RealThread): number | undefined {
    if (this.earlier.idsAgree) return thread.osId;
    return this.vm.target.threads().find((one) => this.find(one) === thread)?.osId;
  }

  /** The one that has a Java id, or that carries the virtual thread which has. */
  withId(id: bigint): RealThread | undefined {
    return this.byId.get(id);
  }

  withStack(address: bigint): RealThread | undefined {
    return this.all.find(({ stack }) => stack.start <= address && address < stack.end);
  }
}

function readConstants(vm: Vm, address: bigint): Constants {
  const ownSlot = rootSlot(vm, address, 'JavaThread::_threadObj');
  const id = JavaObject.at(vm, wideReference(vm, ownSlot))?.long('tid') ?? 0n;
  const end = vm.pointer(address, 'JavaThread::_stack_base');
  return {
    address,
    id,
    osId: vm.int(vm.pointer(address, 'JavaThread::_osthread'), 'OSThread::_thread_id'),
    stack: { start: end - vm.pointer(address, 'JavaThread::_stack_size'), end },
    ownSlot,
    currentSlot: vm.has('JavaThread::_vthread') ? rootSlot(vm, address, 'JavaThread::_vthread') : undefined,
  };
}

/** Throws if another thread has come to the same address, or if this one's object is not yet made. */
function withObjects(vm: Vm, constants: Constants, hasVirtual: boolean): RealThread | undefined {
  const { address, id, ownSlot, currentSlot } = constants;
  const object = JavaObject.at(vm, wideReference(vm, ownSlot));
  if (!object) return undefined;
  ensure(id !== 0n && object.long('tid') === id && object.long('eetop') === address);
  const current = hasVirtual && currentSlot ? wideReference(vm, currentSlot) : object.address;
  return { ...constants, object, mounted: current === object.address ? undefined : JavaObject.at(vm, current) };
}
