/** One guest debugger's work in one process. All of the hook's code runs through here, under the guard. */
import { Unsupported } from '../../api';
import type { GuestBreakpoint, GuestDebugger, GuestEvent, GuestPlan, GuestProcess, GuestSession } from '../../api';
import type { ScriptBreakpoint, ScriptStep, ScriptWishes } from '../../bridge/protocol';
import { BUILTIN_MODULE } from '../../hooks/protocol';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { Nonsense, refusePromise, show } from '../process/guard';
import type { Bindings } from './bindings';
import { createGuestProcess } from './process';
import type { Traps } from './traps';

export class Connection {
  readonly guest: GuestProcess;
  /** Those of the last plan. */
  breakpoints: GuestBreakpoint[] = [];
  /** That of the last plan's step, if the hook has applied it. */
  stepId: number | undefined;
  private answer: GuestSession | Unsupported | undefined;
  private applied: string | undefined;
  /** Whether the last `connect` or `apply` threw. */
  private hasFailed = false;

  constructor(
    readonly loaded: LoadedHook<GuestDebugger>,
    private readonly context: HostContext,
    traps: Traps<Connection>,
    private readonly bindings: Bindings,
  ) {
    this.guest = createGuestProcess(context, {
      runtime: loaded.name,
      trap: (address, handler) => traps.add(address, this, () => this.run<GuestEvent | undefined>(handler, undefined)),
      bind: (id, binding) => bindings.set(this, id, binding),
    });
  }

  /** Present once the hook has connected. */
  get session(): GuestSession | undefined {
    return this.answer instanceof Unsupported ? undefined : this.answer;
  }

  /** Whether the hook has been given anything to do. */
  get isAtWork(): boolean {
    return this.applied !== undefined;
  }

  run<T>(call: () => T, fallback: T): T {
    return this.context.guard.run(this.loaded.id, call, () => fallback);
  }

  connect(): GuestSession | undefined {
    const { hook, entry } = this.loaded;
    this.answer ??= this.attempt(() => checkSession(hook.connect(this.guest, entry.options)));
    return this.session;
  }

  apply(wishes: ScriptWishes, step: ScriptStep | undefined, isLoading: boolean): void {
    const plan = this.planFrom(wishes, step);
    const isEmpty = plan.breakpoints.length === 0 && !plan.stopsAtUncaught && !plan.wantsAgent && !plan.step;
    const text = JSON.stringify(plan);
    if (this.isAtWork ? text === this.applied && !isLoading : isEmpty) return;
    const session = this.connect();
    const { answer } = this;
    if (answer instanceof Unsupported)
      for (const { id } of plan.breakpoints) this.bindings.set(this, id, { reason: answer.found, isFinal: true });
    if (session) {
      this.applied = text;
      this.breakpoints = plan.breakpoints;
      this.attempt(() => refusePromise(session.apply(structuredClone(plan)), 'apply'));
      this.stepId = this.hasFailed ? undefined : plan.step?.id;
    }
    const reason = this.whySilent();
    if (reason) for (const { id } of plan.breakpoints) this.bindings.setIfSilent(this, id, reason);
  }

  private attempt<T>(call: () => T): T | undefined {
    const outcome = this.run(() => ({ value: call() }), undefined);
    this.hasFailed = !outcome;
    return outcome?.value;
  }

  /** What a breakpoint says until the hook answers it. That a built-in's runtime is missing, the adapter says itself. */
  private whySilent(): string | undefined {
    const subject = `The guest debugger "${this.loaded.name}"`;
    if (this.hasFailed) return `${subject} has failed. See the Debug Console.`;
    if (this.session) return `${subject} has not bound this line yet.`;
    if (this.loaded.entry.module === BUILTIN_MODULE) return undefined;
    return `${subject} has not found ${this.loaded.hook.title} in the program yet.`;
  }

  private planFrom({ breakpoints, uncaught, wantsAgents }: ScriptWishes, step: ScriptStep | undefined): GuestPlan {
    const { hook, entry, name } = this.loaded;
    const claimed = this.run(() => breakpoints.filter(({ path }) => hook.claims(path, entry.options)), []);
    const isOwnStep = step && (step.runtime ?? name) === name;
    return {
      breakpoints: claimed.map(forHook),
      stopsAtUncaught: uncaught.includes(hook.language ?? name),
      step: isOwnStep
        ? { id: step.id, kind: step.kind, thread: step.thread, entersLibraries: step.entersLibraries }
        : undefined,
      wantsAgent: wantsAgents,
    };
  }
}

function forHook({ id, path, line, condition, log }: ScriptBreakpoint): GuestBreakpoint {
  return { id, path, line, condition, logged: log?.filter((_part, index) => index % 2 === 1) };
}

function checkSession(answer: GuestSession | Unsupported | undefined): typeof answer {
  refusePromise(answer, 'connect');
  if (!answer || answer instanceof Unsupported || typeof answer.apply === 'function') return answer || undefined;
  throw new Nonsense(`returned ${show(answer)} from connect(). Return an object with apply(plan), or undefined`);
}
