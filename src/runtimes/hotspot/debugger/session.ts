/**
 * The debugger's side of one JVM. A plan goes into the agent's mailbox, and then one of the JVM's threads has to follow it:
 *
 * | The current thread is            | The plan is followed                                            |
 * | -------------------------------- | --------------------------------------------------------------- |
 * | In the agent's marker            | When it leaves that                                             |
 * | In the program's own native code | At once, by a call                                              |
 * | In any other native call         | By a call where that returns to Java, or by the agent's thread |
 * | Anywhere else                    | By the agent's thread, or by any other that returns to Java     |
 */
import {
  attempt,
  Unsupported,
  type Frame,
  type GuestEvaluation,
  type GuestEvent,
  type GuestPlan,
  type GuestProcess,
  type GuestSession,
  type GuestStep,
  type Thread,
  type Trap,
  type Variable,
} from '../../../api';
import { readBuffer } from '../../arrays';
import type { RuntimeSettings } from '../../builtin';
import { about } from '../about';
import { detectJvm, SUPPORTED, type Jvm } from '../detect';
import { assignmentOf } from './assignment';
import { Breakpoints } from './breakpoints';
import {
  AGENT_OPTION,
  CREATE_VM,
  findAgent,
  hasStarted,
  isAgentFile,
  loadAgent,
  whyNotLoadable,
  type Agent,
} from './loading';
import { Mailbox } from './mailbox';
import { REPLIES, REPORT, REPORTS, words, type StepOrder } from './protocol';
import { trapReturns } from './returns';
import { JavaThread, type ReturnPlace } from './threads';

const REASONS = {
  starting: 'The JVM has not started yet.',
  waiting: 'It will be set when the program runs on.',
  late:
    "This JVM started without Framewright's agent, and cannot be given breakpoints later. " +
    'Launch it with a breakpoint in Java code already set, or with "guestDebugging": true. ' +
    `A JVM that you attach to needs the option ${AGENT_OPTION}.`,
  refused:
    'The JVM allows breakpoints to one debugger only, and it has another, such as JDWP. Remove that from its options.',
  incompatible: 'This JVM has the agent of another version of Framewright. Start it again.',
};
const NO_PLAN: GuestPlan = { breakpoints: [], stopsAtUncaught: false, wantsAgent: false };

interface Link {
  agent: Agent;
  mailbox: Mailbox;
}

export class JavaSession implements GuestSession {
  private plan = NO_PLAN;
  private readonly breakpoints: Breakpoints;
  private link: Link | undefined;
  private jvm: Jvm | undefined;
  /** Why this JVM can have no breakpoints. */
  private failure: string | undefined;
  private hasToldFailure = false;
  /** `apply` can be called in the middle of that. */
  private isLoading = false;
  private startTrap: Trap | undefined;
  private returnTrap: Trap | undefined;
  /** The agent's step, and the plan's id for it. It stays out of the mailbox while it has a trap to wait for. */
  private step: { planId: number; order: StepOrder; trap?: Trap } | undefined;

  constructor(
    private readonly guest: GuestProcess,
    private readonly settings: RuntimeSettings,
  ) {
    this.breakpoints = new Breakpoints(guest);
  }

  apply(plan: GuestPlan): void {
    const old = this.plan;
    this.plan = plan;
    const hasMore = this.breakpoints.update(plan.breakpoints) || (plan.stopsAtUncaught && !old.stopsAtUncaught);
    if (!this.link && !this.failure && !this.isLoading) this.seekAgent();
    if (this.failure) return this.fail(this.failure);
    if (!this.link || this.link.mailbox.status === 'starting') {
      this.breakpoints.explainUnanswered(REASONS.starting);
      if (this.link) this.write(this.link.mailbox);
      return;
    }
    if (this.checkJvm()) this.deliver(this.link, hasMore);
  }

  canStep(thread: Thread): boolean {
    if (this.failure || this.link?.mailbox.status !== 'live') return false;
    if (thread.id === this.guest.stoppedThread?.id) return true;
    return this.guest.inThread(thread, () => {
      const java = this.javaThread();
      return java !== undefined && (java.canCallAgent || java.returnPlace !== undefined);
    });
  }

  /** Only for Set Value, on a variable that cannot be set by a write to memory. */
  evaluate(request: GuestEvaluation): Variable {
    const { guest, jvm, link } = this;
    const { assignTo: name = '', expression, value } = request;
    if (!jvm || !link || guest.thread.id !== guest.stoppedThread?.id)
      throw new Error('A reference can be set only in the thread that has stopped in Java code.');
    link.mailbox.writeAssignment(assignmentOf(guest, jvm.vm, request));
    if (!this.runAgent(guest.thread, REPLIES.assign)) throw new Error(`The JVM has not set ${name} in time.`);
    const error = link.mailbox.assignmentError;
    if (error !== 0) throw new Error(`The JVM has refused to set ${name}, with JVMTI error ${error}.`);
    return { name, value: value?.value ?? expression };
  }

  isAgent(row: Frame): boolean {
    return isAgentFile(row.module);
  }

  disconnect(): void {
    if (this.failure) return;
    this.link?.mailbox.write(Buffer.alloc(0), false);
    this.link?.mailbox.ringAlarm();
  }

  /** Finds an agent that is there, or waits for the JVM's start for as long as the plan needs one. */
  private seekAgent(): void {
    const { guest, plan } = this;
    const agent = findAgent((name) => guest.symbol(name));
    if (agent) return this.adopt(agent);
    this.startTrap?.remove();
    this.startTrap = undefined;
    if (plan.breakpoints.length === 0 && !plan.stopsAtUncaught && !plan.wantsAgent) return;
    const start = guest.symbol(CREATE_VM);
    this.failure = whyNotLoadable() ?? (start === undefined || hasStarted(guest) ? REASONS.late : undefined);
    if (this.failure || start === undefined) return;
    this.startTrap = guest.trap(start, () => ({ kind: 'work', run: () => void this.load() }));
  }

  private load(): void {
    this.startTrap?.remove();
    this.isLoading = true;
    try {
      this.adopt(loadAgent(this.guest));
    } catch (error) {
      this.failure = `The agent for Java cannot be loaded: ${(error as Error).message}.`;
    }
    this.isLoading = false;
    this.apply(this.plan);
  }

  private adopt(agent: Agent): void {
    const mailbox = new Mailbox(this.guest, agent.mailbox);
    const { status } = mailbox;
    if (status === 'refused' || status === 'incompatible') this.failure = REASONS[status];
    else this.guest.trap(agent.marker, () => this.onMarker());
    this.link = { agent, mailbox };
  }

  private fail(reason: string): void {
    this.failure = reason;
    for (const { id } of this.plan.breakpoints) this.guest.bind(id, { reason, isFinal: true });
    if (!this.plan.stopsAtUncaught || this.hasToldFailure) return;
    this.hasToldFailure = true;
    console.warn(`Uncaught Java exceptions will not stop the program. ${reason}`);
  }

  /** Whether the JVM is one whose frames can be read. Its version is known only once it runs. */
  private checkJvm(): boolean {
    const found = this.jvm ?? attempt(() => detectJvm(this.guest, this.settings));
    if (found instanceof Unsupported) this.fail(`This is ${found.found}, and only ${SUPPORTED} is known.`);
    else this.jvm = found;
    return this.jvm !== undefined;
  }

  private javaThread(): JavaThread | undefined {
    return this.checkJvm() && this.jvm ? JavaThread.current(this.guest, this.jvm) : undefined;
  }

  private write(mailbox: Mailbox): boolean {
    const { step } = this;
    return mailbox.write(this.breakpoints.encoded(), this.plan.stopsAtUncaught, step?.trap ? undefined : step?.order);
  }

  /** `hasMore` says that the plan stops at a place where the last did not, so the thread must not run ahead of it. */
  private deliver({ agent, mailbox }: Link, hasMore: boolean): void {
    const { guest } = this;
    const { step } = this.plan;
    const isNewStep = step !== undefined && step.id !== this.step?.planId;
    const hasDroppedStep = this.step !== undefined && step === undefined;
    if (!step || isNewStep) {
      this.step?.trap?.remove();
      this.step = step && this.beginStep(step, { agent, mailbox });
    }
    const isRevised = this.write(mailbox);

    const stopped = guest.stoppedThread;
    if (isRevised) this.breakpoints.explainUnanswered(REASONS.waiting);
    // New breakpoints are to show as bound while the program is still stopped.
    if (stopped && hasMore && guest.canRun) this.runAgent(stopped, REPLIES.stay);
    const thread = isNewStep ? step.thread : (stopped ?? guest.threads().find(({ id }) => id === guest.thread.id));
    if (thread && thread.id === stopped?.id) return;
    const needsThread = thread && (hasMore || (isNewStep && !this.step?.trap));
    const isDone = needsThread && guest.inThread(thread, () => this.followInNative(agent, hasMore));
    if (!isDone && (isRevised || hasDroppedStep)) mailbox.ringAlarm();
  }

  private beginStep(
    { id: planId, kind, thread, entersLibraries = false }: GuestStep,
    { agent, mailbox }: Link,
  ): JavaSession['step'] {
    const { guest } = this;
    return guest.inThread(thread, () => {
      const java = this.javaThread();
      if (!java) return undefined;
      const isNative = thread.id !== guest.stoppedThread?.id;
      const order: StepOrder = {
        id: mailbox.nextGeneration,
        kind: isNative && kind !== 'enter' ? 'return' : kind,
        stack: java.stack,
        endsAnywhere: entersLibraries || (isNative && this.hasOnlyForeignCode()),
      };
      // The agent counts from the frame in which it learns of a step, and that must not be a callback's.
      const place = isNative && order.kind === 'return' ? java.returnPlace : undefined;
      if (!place) return { planId, order };
      const trap = this.followAtReturn([place], agent, () => {
        this.step = { planId, order };
        this.write(mailbox);
      });
      return { planId, order, trap };
    });
  }

  /** Whether the thread has Java calls, and none of them a file on disk. A step out of C would then never end. */
  private hasOnlyForeignCode(): boolean {
    let hasJava = false;
    for (const { guest, source } of this.guest.rows()) {
      if (guest?.runtime !== about.name) continue;
      if (source && !source.content) return false;
      hasJava = true;
    }
    return hasJava;
  }

  /** Gives a thread in the marker a task, after which it comes back there. Says whether it has. */
  private runAgent(thread: Thread, reply: number): boolean {
    const { guest } = this;
    return guest.inThread(thread, () => {
      // It may still be at a task that has timed out.
      if (guest.register('pc') !== this.link?.agent.marker) return false;
      this.reply(guest.argument(0), reply);
      return guest.resume();
    });
  }

  /** Says whether the plan has been followed. If not, the thread, or each, does that before it is back in Java. */
  private followInNative(agent: Agent, isForAll: boolean): boolean {
    const { guest, jvm } = this;
    const java = this.javaThread();
    this.returnTrap?.remove();
    if (guest.canRun && java?.canCallAgent) {
      guest.call(agent.followPlan);
      return true;
    }
    const places = [java?.returnPlace ?? [], isForAll && jvm ? JavaThread.returnPlaces(guest, jvm) : []].flat();
    this.returnTrap = this.followAtReturn(places, agent);
    return false;
  }

  private followAtReturn(places: ReturnPlace[], { followPlan }: Agent, prepare?: () => void): Trap {
    return trapReturns(this.guest, places, () => {
      prepare?.();
      return { kind: 'work', run: () => void (this.javaThread()?.isInNative && this.guest.call(followPlan)) };
    });
  }

  private reply(report: bigint, reply: number): void {
    this.guest.writeMemory(report + REPORT.offsetOf(this.guest, 'reply'), words(reply));
  }

  private onMarker(): GuestEvent | undefined {
    const { guest } = this;
    const { address, kind, reply, number, size, items } = REPORT.at(guest, guest.argument(0));
    // gdb can tell of one arrival twice.
    if (reply !== 0) return undefined;
    if (REPORTS[kind] === 'refusal') return void this.fail(REASONS.refused);
    // Without a reply, the agent drops its plan.
    if (this.failure || !this.checkJvm()) return undefined;
    this.reply(address, REPLIES.go);
    const bytes = (): Buffer => (size > 0 ? readBuffer(guest, items, size) : Buffer.alloc(0));
    switch (REPORTS[kind]) {
      case 'bindings':
      case 'waiting': {
        const isCurrent = number === this.link?.mailbox.revision;
        if (isCurrent) this.breakpoints.takeAnswers(items, size);
        if (isCurrent && REPORTS[kind] === 'bindings') this.returnTrap?.remove();
        return REPORTS[kind] === 'waiting' ? { kind: 'answer' } : undefined;
      }
      case 'class': {
        const [signature = '', file = ''] = bytes().toString().split('\0');
        if (!this.jvm?.sources.find(signature.slice(1), file).content) this.reply(address, REPLIES.userCode);
        return undefined;
      }
      case 'line': {
        const ids = Array.from({ length: size / 4 }, (_, index) => guest.readI32(items + BigInt(4 * index)));
        const hits = ids.filter((id) => this.breakpoints.has(id)).map((id) => ({ id }));
        return { kind: 'line', hits, endsStep: number === this.step?.order.id ? this.step.planId : undefined };
      }
      default: {
        const [type = '', message = '', trace] = bytes().toString('utf16le').split('\0');
        return { kind: 'exception', type: type || 'java.lang.Throwable', message, trace: trace || undefined };
      }
    }
  }
}
