/** Asks the hooks all that a session could ask them about one stack, and drops the answers: only their reads matter. */
import type {
  Formatted,
  FormattedChild,
  Formatter,
  Frame,
  FrameFilter,
  JitEntry,
  JitReader,
  PendingFrame,
  Scheduler,
  SuspendedFrame,
  Unwinder,
  VariableList,
} from '../../api';
import { BUILTIN_MODULE, type HookKind } from '../../hooks/protocol';
import { builtinHooks } from '../../runtimes/builtins';
import { recordedThreads } from '../../testing/format';
import type { HostContext } from '../context';
import { unlessUnreadable } from '../formatters/rows';
import { formattersFor } from '../formatters/type-names';
import { loadHooks, type LoadedHook } from '../loading/loader';
import { applyFilter } from '../stack/filtering';

const MAX_ROWS = 10_000;
/** Variables can lead in a circle, so a row's are followed breadth first, and only this far. */
const MAX_VARIABLES = 200;

const isBuiltin = ({ entry }: LoadedHook): boolean => entry.module === BUILTIN_MODULE;

export class Rehearsal {
  /** Those that are switched on and want this program, by priority. */
  private readonly hooks: LoadedHook[];

  /** The context's target is the one that records. */
  constructor(private readonly context: HostContext) {
    const { setup, guard, active, target } = context;
    const states = active.list();
    const isOn = ({ name, entry }: LoadedHook): boolean =>
      states.some((one) => one.kind === entry.kind && one.name === name && one.enabled && !one.faulted);
    // Users' modules are loaded anew, since what a hook remembers it would not read again. Built-ins remember by target.
    this.hooks = loadHooks({ ...setup, fallbacks: {} }, builtinHooks(setup.builtins), guard)
      .filter(isOn)
      // The built-in reader follows files, which a recording does not hold. The names that it gave are in the frames.
      .filter((loaded) => !(isBuiltin(loaded) && loaded.entry.kind === 'jitReader'))
      .filter(({ id, hook, entry }) => !hook.activate || this.attempt(id, () => hook.activate?.(target, entry.options)))
      .sort((a, b) => b.priority - a.priority);
  }

  get readsJitEntries(): boolean {
    return this.ofKind<JitReader>('jitReader').some(({ hook }) => hook.read !== undefined);
  }

  /** A user's unwinder gets every frame, as it may in its own test. A built-in gets those that it would in a session. */
  runUnwinders(frames: PendingFrame[]): void {
    const { target } = this.context;
    for (const frame of frames) {
      const module = target.moduleAt(frame.pc);
      let isClaimed = false;
      for (const loaded of this.ofKind<Unwinder>('unwinder')) {
        if (isClaimed && isBuiltin(loaded)) continue;
        const { id, hook, entry } = loaded;
        const takesFrame = (): boolean => !module || (hook.takesModule?.(module, entry.options, target) ?? true);
        if (this.attempt(id, () => takesFrame() && hook.unwind(frame, target, entry.options))) isClaimed = true;
      }
    }
  }

  runReaders(entries: JitEntry[], frames: PendingFrame[]): void {
    const { target } = this.context;
    for (const { id, hook, entry } of this.ofKind<JitReader>('jitReader')) {
      for (const one of entries) this.attempt(id, () => hook.read?.(one, target, entry.options));
      for (const { pc } of frames)
        for (const at of [pc, pc - 1n]) this.attempt(id, () => hook.lookup?.(at, target, entry.options));
      this.attempt(id, () => [...(hook.poll?.(target, entry.options) ?? [])]);
    }
  }

  /** Runs the filters together, as in the Call Stack, and then each alone, as in its own test. */
  runFilters(freshFrames: () => Frame[], levels: number): void {
    const filters = this.ofKind<FrameFilter>('frameFilter');
    const isLevel = (level: number): boolean => level >= 0 && level < levels;
    for (const chain of [filters, ...filters.slice(1).map((filter) => [filter])]) {
      const source: IterableIterator<Frame> = freshFrames().values();
      openAll(chain.reduce((input, filter) => applyFilter(filter, input, isLevel, this.context), source));
    }
  }

  /** Offers the user's formatters a frame's variables. */
  runFormatters(frame: Frame): void {
    const { target } = this.context;
    const formatters = this.ofKind<Formatter>('formatter').filter((loaded) => !isBuiltin(loaded));
    if (formatters.length === 0) return;
    const values = Object.values({ ...target.argumentsOf(frame), ...target.localsOf(frame) });
    for (const value of values.filter(({ available }) => available)) {
      for (const { id, hook, entry } of formattersFor(formatters, unlessUnreadable(() => value.typeNames()) ?? []))
        this.attempt(id, () => unlessUnreadable(() => openFormatted(hook.format(value, target, entry.options))));
    }
  }

  runSchedulers(): void {
    const { target } = this.context;
    for (const { id, hook, entry } of this.ofKind<Scheduler>('scheduler')) {
      for (const thread of target.threads()) this.attempt(id, () => hook.threadStatus?.(thread, target, entry.options));
      this.attempt(id, () => hook.countLogicalThreads?.(target, entry.options));
      const listed = this.attempt(id, () => recordedThreads(hook.logicalThreads?.(target, entry.options) ?? []));
      for (const thread of listed ?? []) {
        this.attempt(id, () => [thread.status?.(), thread.registers?.()]);
        this.attempt(id, () => openAll(thread.frames?.() ?? []));
      }
    }
  }

  private ofKind<H extends LoadedHook['hook']>(kind: HookKind): LoadedHook<H>[] {
    return this.hooks.filter(({ entry }) => entry.kind === kind) as LoadedHook<H>[];
  }

  private attempt<T>(id: number, call: () => T): T | undefined {
    return this.context.guard.run<T | undefined>(id, call, () => undefined);
  }
}

function openAll(frames: Iterable<SuspendedFrame>): void {
  let rows = 0;
  for (const frame of frames) {
    open(frame);
    if (++rows >= MAX_ROWS) break;
  }
}

/** Asks for what a user could, by selecting a row and expanding its variables. */
function open(frame: SuspendedFrame & Pick<Frame, 'elided'>): void {
  frame.source?.content?.();
  const queue = [...(frame.variables?.() ?? [])];
  const expand = (list: VariableList | undefined): void => {
    const room = MAX_VARIABLES - queue.length;
    if (list?.page) queue.push(...(room > 0 ? list.page(0, room) : []));
    else queue.push(...(list?.() ?? []).slice(0, MAX_VARIABLES));
  };
  for (const scope of frame.scopes ?? []) expand(scope.variables);
  for (let index = 0; index < Math.min(queue.length, MAX_VARIABLES); index++) expand(queue[index]?.children);
  for (const folded of frame.elided ?? []) open(folded);
}

/** A native child is read as a test would, by its summary. */
function openFormatted(formatted: Formatted | undefined): void {
  const queue: Pick<FormattedChild, 'value' | 'children'>[] = formatted ? [formatted] : [];
  for (const { value, children = [] } of queue) {
    if (typeof value !== 'string') unlessUnreadable(() => value.summary());
    const room = MAX_VARIABLES + 1 - queue.length;
    if (room > 0 && !('summary' in children))
      queue.push(...(Array.isArray(children) ? children : (children.page?.(0, room) ?? children())).slice(0, room));
  }
}
