import type { Formatted, Formatter } from '../formatter';
import type { Frame, PendingFrame, StackEnd, UnwindInfo } from '../frames';
import type { FrameFilter, HookOptions, Signal, SignalRange, Unwinder } from '../hook-kinds';
import type { LogicalThread, Scheduler, Searching, ThreadStatus } from '../scheduler';
import type { Module, Target, Thread, Value } from '../target';
import { attempt } from './damage';
import type { Guest } from './rows';

/** How a runtime shows in a process. Until it does, its hook costs nothing. */
export interface RuntimeSigns {
  /** A function or variable that only this runtime has. */
  symbol?: string;
  /** In place of `symbol` or besides it, for a runtime that is linked into programs which may be stripped: a section that only it has. */
  section?: string;
}

/** What `detect` returns for a version, build or processor that it cannot read. */
export class Unsupported {
  constructor(
    /** Completes "this is …", as in `Python 2.7`. */
    readonly found: string,
    /** Takes the place of the runtime's, since the program raises its signals all the same. */
    readonly passesSignal?: (signal: Signal, frame: PendingFrame) => boolean,
    /** Likewise. */
    readonly signalRanges?: (signal: Signal, frame: PendingFrame) => SignalRange[] | undefined,
  ) {}
}

/** All that Framewright needs to know of a language's runtime. `Instance` is what `detect` found in one process. */
export interface Runtime<Instance, Options = HookOptions> extends Pick<Guest, 'name' | 'title'> {
  /** Higher runs first; the default is 100. */
  priority?: number;
  /** `detect` is called only once the process has these. */
  signs: RuntimeSigns;
  /** Completes "only … is known" in the one message that an unsupported process gets. */
  supports?: string;
  /** A second line for that message, such as which option makes the runtime name its code. */
  advice?: string;
  /** Chooses the layout for this version and processor. The answer lasts for the process; `undefined` means "not yet", as while the runtime starts. */
  detect(target: Target, options: Options): Instance | Unsupported | undefined;
  /** As a frame filter's. An interpreter usually returns `interleave(…)`. */
  filter(frames: Iterable<Frame>, target: Target, instance: Instance): Iterable<Frame>;
  /** As a frame filter's. */
  expressions?: FrameFilter['expressions'];
  /** As an unwinder's, for a runtime that has code without unwind tables. */
  unwind?(frame: PendingFrame, target: Target, instance: Instance): UnwindInfo | StackEnd | undefined;
  /** Whether `unwind` wants a module's frames, besides those of generated code; by default it wants none. */
  takesModule?(module: Module, instance: Instance): boolean;
  /** As an unwinder's. */
  switchesStacks?: boolean;
  /** As an unwinder's; only for a runtime that has `unwind`. */
  signals?: string[];
  /** As an unwinder's; only for a runtime that has `unwind`. */
  routineSignals?: string[];
  /** As an unwinder's. */
  passesSignal?(signal: Signal, frame: PendingFrame, target: Target, instance: Instance): boolean;
  /** As an unwinder's. */
  signalRanges?(signal: Signal, frame: PendingFrame, target: Target, instance: Instance): SignalRange[] | undefined;
  /** As a formatter's: the native types by which C code holds the runtime's values. */
  types?: Formatter['types'];
  /** As a formatter's; only for a runtime that has `types`. */
  format?(value: Value, target: Target, instance: Instance): Formatted | undefined;
  /** As a scheduler's. */
  plural?: string;
  /** As a scheduler's. */
  logicalThreads?(target: Target, instance: Instance): Iterable<LogicalThread | Searching>;
  /** As a scheduler's. */
  countLogicalThreads?(target: Target, instance: Instance): number | undefined;
  /** As a scheduler's. */
  threadStatus?(thread: Thread, target: Target, instance: Instance): ThreadStatus | undefined;
}

/** Makes one hook of a runtime: a frame filter, and also an unwinder, a formatter or a scheduler if it has their functions. Export it like any other. */
export function defineRuntime<Instance, Options = HookOptions>(
  runtime: Runtime<Instance, Options>,
): FrameFilter<Options> & Partial<Unwinder<Options> & Formatter<Options> & Scheduler<Options>> {
  checkRuntime(runtime);
  const detector = new Detector(runtime);
  const instanceIn = (target: Target, options: Options): Instance | undefined => {
    const found = detector.find(target, options);
    return found instanceof Unsupported ? undefined : found;
  };
  const formatter: Omit<Formatter<Options>, 'name'> | undefined = runtime.types && {
    types: runtime.types,
    format(value, target, options) {
      const instance = instanceIn(target, options);
      return instance === undefined ? undefined : runtime.format?.(value, target, instance);
    },
  };
  const scheduler: Omit<Scheduler<Options>, 'name'> = {
    plural: runtime.plural,
    logicalThreads(target, options) {
      const instance = instanceIn(target, options);
      return (instance === undefined ? undefined : runtime.logicalThreads?.(target, instance)) ?? [];
    },
    countLogicalThreads(target, options) {
      const instance = instanceIn(target, options);
      return instance === undefined ? undefined : runtime.countLogicalThreads?.(target, instance);
    },
    threadStatus(thread, target, options) {
      const instance = instanceIn(target, options);
      return instance === undefined ? undefined : runtime.threadStatus?.(thread, target, instance);
    },
  };
  const filter: FrameFilter<Options> = {
    ...((runtime.logicalThreads ?? runtime.threadStatus) && scheduler),
    ...(runtime.format && formatter),
    name: runtime.name,
    priority: runtime.priority,
    expressions: runtime.expressions,
    activate(target, options) {
      if (!detector.hasSigns(target)) return false;
      const found = detector.findAfresh(target, options);
      return !(found instanceof Unsupported) || (found.passesSignal ?? found.signalRanges) !== undefined;
    },
    filter(frames, target, options) {
      const instance = instanceIn(target, options);
      return instance === undefined ? frames : runtime.filter(frames, target, instance);
    },
  };
  if (!runtime.unwind) return filter;
  return {
    ...filter,
    takesModule(module, options, target) {
      const instance = runtime.takesModule && instanceIn(target, options);
      return instance !== undefined && runtime.takesModule?.(module, instance) === true;
    },
    unwind(frame, target, options) {
      const instance = instanceIn(target, options);
      return instance === undefined ? undefined : runtime.unwind?.(frame, target, instance);
    },
    switchesStacks: runtime.switchesStacks,
    signals: runtime.signals,
    routineSignals: runtime.routineSignals,
    passesSignal(signal, frame, target, options) {
      const found = detector.find(target, options);
      if (found instanceof Unsupported) return found.passesSignal?.(signal, frame) === true;
      return found !== undefined && runtime.passesSignal?.(signal, frame, target, found) === true;
    },
    signalRanges(signal, frame, target, options) {
      const found = detector.find(target, options);
      if (found instanceof Unsupported) return found.signalRanges?.(signal, frame);
      return found === undefined ? undefined : runtime.signalRanges?.(signal, frame, target, found);
    },
  };
}

/** Hooks are compiled without a type check, so a slip must be named here. */
function checkRuntime({ name, signs, detect, filter }: Partial<Record<keyof Runtime<unknown>, unknown>>): void {
  const lacks = (what: string): Error => new TypeError(`defineRuntime: "${String(name)}" needs ${what}`);
  const { symbol, section } = Object(signs) as RuntimeSigns;
  if (typeof (symbol ?? section) !== 'string') throw lacks("signs: { symbol: '…' }");
  if (typeof detect !== 'function') throw lacks('a function detect(target)');
  if (typeof filter !== 'function') throw lacks('a function filter(frames, target, instance)');
}

type Found<Instance> = Instance | Unsupported | undefined;

/** Remembers what a runtime's `detect` found, and tells the user once of what it cannot read. */
class Detector<Instance, Options> {
  /** By target, since a recording or a test runs the same hook on another. */
  private readonly known = new WeakMap<Target, { sign: bigint | undefined; found: Found<Instance> }>();
  private readonly refusedProcesses = new Set<number | undefined>();

  constructor(private readonly runtime: Runtime<Instance, Options>) {}

  hasSigns(target: Target): boolean {
    const sign = this.signIn(target);
    // Before a library is loaded, the name can stand for the program's stub.
    return sign !== undefined && !target.symbolAt(sign)?.name.endsWith('@plt');
  }

  /** For a new process. A hook of two kinds is activated twice, and detects once. */
  findAfresh(target: Target, options: Options): Found<Instance> {
    target.cached(this, () => this.known.delete(target));
    return this.find(target, options);
  }

  find(target: Target, options: Options): Found<Instance> {
    // The sign moves if the program unloads the runtime and loads another.
    const sign = this.signIn(target);
    const known = this.known.get(target);
    if (known?.found !== undefined && known.sign === sign) return known.found;
    const found = sign === undefined ? undefined : attempt(() => this.runtime.detect(target, options));
    this.known.set(target, { sign, found });
    if (found instanceof Unsupported) this.refuse(target, found.found);
    return found;
  }

  private signIn(target: Target): bigint | undefined {
    const { symbol, section } = this.runtime.signs;
    const named = symbol === undefined ? undefined : target.symbol(symbol);
    return named ?? (section === undefined ? undefined : target.sections(section)[0]?.start);
  }

  private refuse({ pid }: Target, found: string): void {
    if (this.refusedProcesses.has(pid)) return;
    this.refusedProcesses.add(pid);
    const { title, supports, advice } = this.runtime;
    console.warn(
      `${title} frames are not shown: this is ${found}${supports ? `, and only ${supports} is known` : ''}.${advice ? `\n${advice}` : ''}`,
    );
  }
}
