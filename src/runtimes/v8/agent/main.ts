/**
 * The agent, of which each thread that runs JavaScript gets one. It reports to Framewright and follows its orders until it
 * is told to go on; ../debugger/messages.ts describes both. It removes itself when it gets no answer.
 */
import type { Move, Order, Outcome, Pause, PausedFrame, Report, Request } from '../debugger/messages';
import { Breakpoints } from './breakpoints';
import { textOf } from './describe';
import { Evaluator } from './evaluator';
import { HUB, OWN_SCRIPTS, type Hub } from './hub';
import { Inspector, type CallFrame, type Event, type Events } from './inspector';
import { Mailbox, rawKill } from './mailbox';
import { Scripts } from './scripts';
import { Uncaught, type Fatal } from './uncaught';

type Paused = Events['Debugger.paused'];
/** Each report also tells of the new scripts. */
type News = Omit<Report, 'number' | 'scripts'>;

const globals = globalThis as { [HUB]?: Hub };
const PASSED_THROUGH = ['^node:', '^framewright:agent$'];
/** Node 20 gives a step the same reason as a breakpoint. */
const NAMES_STEPS = parseInt(globalThis.process?.versions?.v8) >= 12;
const MAX_FRAMES_WITH_LOCALS = 64;
/** A step mostly ends at its first pause, and gathering the variables of so many frames costs less than being asked to. */
const MAX_FRAMES_UNASKED = 8;

class Agent {
  private readonly inspector: Inspector;
  private readonly scripts: Scripts;
  private readonly evaluator: Evaluator;
  private readonly breakpoints: Breakpoints;
  private readonly uncaught: Uncaught;
  /** The program's frames, while V8 is paused. */
  private frames: CallFrame[] | undefined;
  /** True while the agent's own work may cause events, or be interrupted. */
  private isBusy = false;
  /** The first report of the latest talk. */
  private opening: News | undefined;
  private isStepping = false;
  private wasWoken = false;
  private isRemoved = false;

  constructor(private readonly mailbox: Mailbox) {
    const hub: Hub = {
      passing: undefined,
      wake: () => this.wake(),
      handOver: (token) => this.handOver(token),
      condition: (id) => this.breakpoints.condition(id),
      pass: (id) => this.breakpoints.pass(id),
    };
    const inspector = (this.inspector = new Inspector((event) => this.onEvent(event)));
    this.scripts = new Scripts(inspector);
    this.evaluator = new Evaluator(inspector, hub);
    this.breakpoints = new Breakpoints(inspector, this.evaluator);
    this.uncaught = new Uncaught(inspector, this.evaluator, (facts) => this.onFatal(facts));
    try {
      Object.defineProperty(globalThis, HUB, { value: hub, configurable: true });
      inspector.post('Debugger.enable', { maxScriptsCacheSize: 0 });
      inspector.post('Debugger.setBlackboxPatterns', { patterns: PASSED_THROUGH });
    } catch (error) {
      this.remove();
      throw error;
    }
  }

  private wake(): boolean {
    this.wasWoken = this.isBusy;
    return this.converse(() => ({ cause: 'wake' })) === 'pause';
  }

  private handOver(token: number): unknown[] | undefined {
    if (!this.isBusy) return void this.remove();
    this.breakpoints.want([]);
    this.scripts.tellAgain();
    this.mailbox.token = token;
    const { pause, ...opening } = this.opening ?? {};
    if (this.mailbox.isAsking) {
      const news = { ...opening, exception: undefined, pause: pause && { ...pause, hits: [] } };
      this.mailbox.post({ ...news, scripts: this.scripts.takeUntold() });
    }
    return this.mailbox.slots;
  }

  private onEvent({ method, params }: Event): void {
    if (method === 'Debugger.paused') this.onPause(params);
    else if (method === 'Debugger.scriptParsed' && this.scripts.add(params)) this.converse(() => ({ cause: 'script' }));
  }

  private onPause(pause: Paused): void {
    const move = this.converse(() => this.describe(pause));
    if (!this.isRemoved) this.inspector.tryPost(`Debugger.${move ?? 'resume'}`);
  }

  /** `undefined` if Framewright need not hear of the pause, as when a condition is false. */
  private describe(pause: Paused): News | undefined {
    const all = pause.callFrames.map((frame) => ({ ...frame, url: this.scripts.urlOf(frame) }));
    const frames = (this.frames = all.filter(({ url }) => !url.startsWith(OWN_SCRIPTS)));
    const [top] = all;
    const hits = top ? this.breakpoints.hitsAt(top, pause.hitBreakpoints ?? []) : [];
    const exception = this.uncaught.atPause(pause, frames);
    const isInAgent = top !== frames[0];
    const hasNews = hits.length > 0 || exception || isInAgent || this.isStepping || this.wasWoken;
    if (!hasNews && this.mailbox.isTraced()) return undefined;
    const own = frames.filter(({ url }) => !url.startsWith('node:'));
    const hasLocals = this.isStepping && !isInAgent && own.length <= MAX_FRAMES_UNASKED;
    if (hasLocals) this.gatherLocals();
    return {
      cause: 'pause',
      pause: {
        frames: frames.map(placeOf),
        isInAgent,
        isOfStep: isOfStep(pause),
        isReturning: top?.returnValue !== undefined,
        suspends: own[0] !== undefined && this.scripts.suspends(own[0]),
        hasLocals,
        hits,
      },
      exception,
    };
  }

  private onFatal({ exception, calls: endedCalls, locals = [] }: Fatal): void {
    this.converse(() => {
      this.mailbox.forget();
      this.mailbox.locals.push(...locals);
      return { cause: 'fatal', exception, endedCalls };
    });
  }

  /** Gives the move to go on with. Nothing that goes wrong here may reach the program. */
  private converse(firstReport: () => News | undefined): Move | undefined {
    if (this.isBusy || this.isRemoved) return undefined;
    this.isBusy = true;
    try {
      for (let report = (this.opening = firstReport()); report;) {
        this.wasWoken = false;
        const order = this.mailbox.ask({ ...report, scripts: this.scripts.takeUntold() }, this.frames !== undefined);
        if (!order) return void this.remove();
        if (order.move && !this.wasWoken) {
          if (!order.keepsValues) this.mailbox.forget();
          this.isStepping = order.isStepping === true;
          return order.move;
        }
        report = this.follow(order);
      }
      return undefined;
    } catch {
      // The stack is about to overflow, most likely.
      return undefined;
    } finally {
      if (this.frames && !this.isRemoved) this.evaluator.release();
      this.frames = undefined;
      this.isBusy = false;
    }
  }

  private follow({ plan, places, request }: Order): News {
    if (plan) {
      this.breakpoints.want(plan.breakpoints);
      this.scripts.watch(plan.breakpoints.map(({ path }) => path));
      this.uncaught.set(plan.stopsAtUncaught);
    }
    return {
      placed: places?.map((place) => ({ id: place.id, script: place.script, at: this.breakpoints.place(place) })),
      outcome: request && this.serve(request),
    };
  }

  private serve(request: Request): Outcome {
    try {
      return request.kind === 'locals' ? this.gatherLocals() : this.evaluate(request);
    } catch (error) {
      return { error: (error as Error).message };
    }
  }

  private gatherLocals(): Outcome {
    this.mailbox.forget();
    for (const frame of this.frames?.slice(0, MAX_FRAMES_WITH_LOCALS) ?? [])
      this.mailbox.locals.push(frame.url.startsWith('node:') ? {} : this.evaluator.variablesOf(frame));
    return {};
  }

  private evaluate({ frame: index, expression, assignTo }: Extract<Request, { kind: 'evaluate' }>): Outcome {
    const [evaluator, frame, locals] = [this.evaluator, this.frames?.[index], this.mailbox.locals[index]];
    try {
      let result = frame ? evaluator.run(frame, expression) : locals && evaluator.runAmong(locals, expression);
      if (!result) throw new Error('This call has ended, and its variables are gone.');
      if (frame && assignTo !== undefined) result = evaluator.assign(frame, assignTo, result);
      const values = evaluator.valuesOf([result]);
      return values ? { kept: this.mailbox.keep(values[0]) } : { text: textOf(result), type: result.type };
    } finally {
      if (frame && locals) evaluator.refresh(frame, locals);
    }
  }

  private remove(): void {
    if (this.isRemoved) return;
    this.isRemoved = true;
    this.uncaught.set(false);
    this.mailbox.forget();
    delete globals[HUB];
    // This also resumes. The connection must outlive the event that it is delivering.
    this.inspector.tryPost('Debugger.disable');
    void Promise.resolve().then(() => this.inspector.close());
  }
}

function isOfStep({ reason, data, hitBreakpoints = [] }: Paused): Pause['isOfStep'] {
  const reasons = reason === 'ambiguous' ? (data as { reasons: { reason: string }[] }).reasons : [{ reason }];
  if (reasons.some((one) => one.reason === 'step')) return true;
  if (reason !== 'other') return undefined;
  return NAMES_STEPS ? false : hitBreakpoints.length === 0 || undefined;
}

function placeOf({ location, functionLocation: start, url }: CallFrame): PausedFrame {
  return {
    script: location.scriptId,
    line: location.lineNumber,
    column: location.columnNumber ?? 0,
    start: `${start?.lineNumber}:${start?.columnNumber}`,
    isInternal: url.startsWith('node:'),
  };
}

/** Gives the mailbox's slots, `undefined` if Node is not set up yet, or else the reason why there can be no agent. */
export function start(token: number): unknown[] | string | undefined {
  try {
    if (typeof process !== 'object' || !rawKill() || typeof Buffer !== 'function') return undefined;
    const slots = globals[HUB]?.handOver(token);
    if (slots) return slots;
    const mailbox = new Mailbox(token);
    new Agent(mailbox);
    return mailbox.slots;
  } catch (error) {
    return String((error as Error).message);
  }
}
