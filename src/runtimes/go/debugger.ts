/**
 * Stops at a panic that nothing has recovered and at a fatal error, while the stack is still there. Breakpoints and steps
 * need nothing from here, since Go's code is native.
 */
import {
  attempt,
  defineGuestDebugger,
  defineStruct,
  type Target,
  type GuestExceptionEvent,
  type GuestPlan,
  type GuestProcess,
  type GuestSession,
  type Trap,
} from '../../api';
import { BUILTIN_PRIORITY } from '../builtin';
import { about } from './about';
import { GoProcess } from './detect';
import type { Image } from './image';
import { countedTextAt, stringAt, textOf } from './reading';
import { Type } from './versions';

/** A type's kind is in the low bits. */
const KINDS = { mask: 31, bool: 1, lastSigned: 6, lastUnsigned: 12, string: 24 };
/** Set where a type shares its name with its pointer's, and so has a `*` too many. */
const EXTRA_STAR = 2;
const ElfHeader = defineStruct({ entry: ['pointer', 24], segments: 'u64' });
const Segment = defineStruct({ offset: ['u64', 8], linkedAt: 'pointer' });

export const goDebugger = defineGuestDebugger({
  name: about.name,
  title: about.title,
  language: about.language,
  priority: BUILTIN_PRIORITY,
  activate: (target) => target.sections(about.signs.section).length > 0,
  claims: () => false,
  connect: (guest) => new Session(guest),
});

class Session implements GuestSession {
  private traps: Trap[] = [];

  constructor(private readonly guest: GuestProcess) {}

  apply({ stopsAtUncaught }: Pick<GuestPlan, 'stopsAtUncaught'>): void {
    const { guest } = this;
    const old = this.traps;
    this.traps = [];
    const go = new GoProcess(guest);
    for (const image of stopsAtUncaught ? go.images : []) attempt(() => this.trapEndings(image));
    const readable = go.images.map(({ moduleData }) => guest.moduleAt(moduleData)?.path);
    for (const { module } of stopsAtUncaught ? go.modules : [])
      if (!readable.includes(module)) this.awaitRelocation(module);
    for (const trap of old) trap.remove();
  }

  canStep(): boolean {
    return false;
  }

  private trapEndings(image: Image): void {
    const { guest } = this;
    const [first, second] = image.processor.argumentRegisters;
    const trap = (name: string, type: string, describe: () => string): void => {
      const fn = image.functions.named(name);
      const event = (): GuestExceptionEvent => ({
        kind: 'exception',
        type,
        message: attempt(describe) ?? 'Its message cannot be read.',
      });
      if (fn) this.traps.push(guest.trap(fn.start, event));
    };
    const message = (): string => textOf(guest, guest.register(first), guest.register(second));
    trap('runtime.fatalpanic', 'panic', () => describePanic(image, guest.register(first)));
    trap('runtime.throw', 'fatal error', message);
    trap('runtime.fatal', 'fatal error', message);
  }

  /** A module's tables can be read once any of its code runs: its `_init`, or the entry point of a program that has none. */
  private awaitRelocation(path: string): void {
    const { guest } = this;
    const startOf = (name: string): bigint | undefined =>
      guest.sections(name).find(({ module }) => module === path)?.start;
    const address = startOf('.init') ?? attempt(() => entryOf(guest, (startOf('.interp') ?? 0n) & ~0xfffn));
    if (address === undefined || guest.moduleAt(address)?.path !== path) return;
    this.traps.push(guest.trap(address, () => void this.apply({ stopsAtUncaught: true })));
  }
}

/** Go's linker puts the name of the loader into the page of the header. */
function entryOf(target: Target, header: bigint): bigint {
  const { entry, segments } = ElfHeader.at(target, header);
  const { offset, linkedAt } = Segment.at(target, header + segments);
  return header + entry - (linkedAt - offset);
}

/** By now the runtime has replaced an error or a `Stringer` with its text. */
function describePanic({ target, layout, moduleData }: Image, address: bigint): string {
  const { type, data } = layout.panic.at(target, address);
  if (type === 0n) return 'nil';
  const { size, flags, name } = Type.at(target, type);
  const kind = Type.at(target, type).kind & KINDS.mask;
  if (kind === KINDS.string) return stringAt(target, data);
  if (kind === KINDS.bool) return String(target.readU8(data) !== 0);
  if (kind <= KINDS.lastUnsigned) {
    const cut =
      kind <= KINDS.lastSigned
        ? BigInt.asIntN(8 * Number(size), target.readU64(data))
        : BigInt.asUintN(8 * Number(size), target.readU64(data));
    return String(cut);
  }
  const text = countedTextAt(target, layout.module.at(target, moduleData).types + BigInt(name) + 1n);
  return `a value of type ${flags & EXTRA_STAR ? text.slice(1) : text}`;
}
