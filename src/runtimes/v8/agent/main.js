/* eslint-disable @typescript-eslint/no-require-imports */
/**
 * The agent, of which each thread that runs JavaScript gets one. It reports to Framewright and follows its orders until it
 * is told to go on; ../debugger/messages.ts describes both. It removes itself when it gets no answer.
 */
'use strict';

const { Breakpoints } = require('./breakpoints.js');
const { textOf } = require('./describe.js');
const { Evaluator } = require('./evaluator.js');
const { Inspector } = require('./inspector.js');
const { Mailbox } = require('./mailbox.js');
const { Scripts } = require('./scripts.js');
const { Uncaught } = require('./uncaught.js');

const HUB = Symbol.for('framewright');
const HUB_SOURCE = "globalThis[Symbol.for('framewright')]";
const OWN_SCRIPTS = 'framewright:';
const PASSED_THROUGH = ['^node:', '^framewright:agent$'];
/** Node 20 gives a step the same reason as a breakpoint. */
const NAMES_STEPS = parseInt(globalThis.process?.versions?.v8) >= 12;
const MAX_FRAMES_WITH_LOCALS = 64;

class Agent {
  #mailbox;
  #inspector;
  #scripts;
  #evaluator;
  #breakpoints;
  #uncaught;
  /** The program's frames, while V8 is paused. */
  #frames;
  /** True while the agent's own work may cause events, or be interrupted. */
  #isBusy = false;
  #wasWoken = false;
  #isRemoved = false;

  constructor(mailbox) {
    /** What conditions, and the scripts that Framewright runs, reach the agent by. */
    const hub = {
      __proto__: null,
      passing: undefined,
      wake: () => this.#wake(),
      remove: () => this.#remove(),
      condition: (id) => this.#breakpoints.condition(id),
      pass: (id) => this.#breakpoints.pass(id),
    };
    this.#mailbox = mailbox;
    const inspector = (this.#inspector = new Inspector((method, params) => this.#onEvent(method, params)));
    this.#scripts = new Scripts(inspector);
    this.#evaluator = new Evaluator(inspector, hub, HUB_SOURCE);
    this.#breakpoints = new Breakpoints(inspector, this.#evaluator, HUB_SOURCE);
    this.#uncaught = new Uncaught(inspector, this.#evaluator, (facts) => this.#onFatal(facts));
    try {
      Object.defineProperty(globalThis, HUB, { value: hub, configurable: true });
      inspector.post('Debugger.enable', { maxScriptsCacheSize: 0 });
      inspector.post('Debugger.setBlackboxPatterns', { patterns: PASSED_THROUGH });
    } catch (error) {
      this.#remove();
      throw error;
    }
  }

  /** Gives true if Framewright wants V8 to pause. */
  #wake() {
    this.#wasWoken = this.#isBusy;
    return this.#converse(() => ({ cause: 'wake' })) === 'pause';
  }

  #onEvent(method, params) {
    if (method === 'Debugger.paused') this.#onPause(params);
    else if (method === 'Debugger.scriptParsed' && this.#scripts.add(params))
      this.#converse(() => ({ cause: 'script' }));
  }

  #onPause(pause) {
    const move = this.#converse(() => {
      const all = pause.callFrames.map((frame) => ({ ...frame, url: this.#scripts.urlOf(frame) }));
      const frames = (this.#frames = all.filter(({ url }) => !url.startsWith(OWN_SCRIPTS)));
      const own = frames.find(({ url }) => !url.startsWith('node:'));
      return {
        cause: 'pause',
        pause: {
          frames: frames.map(placeOf),
          isInAgent: all[0] !== frames[0],
          isOfStep: isOfStep(pause),
          isReturning: all[0].returnValue !== undefined,
          suspends: own !== undefined && this.#scripts.suspends(own),
          hits: this.#breakpoints.hitsAt(all[0], pause.hitBreakpoints ?? []),
        },
        exception: this.#uncaught.atPause(pause, frames),
      };
    });
    if (!this.#isRemoved) this.#inspector.tryPost(`Debugger.${move ?? 'resume'}`);
  }

  #onFatal({ exception, calls: endedCalls, locals = [] }) {
    this.#converse(() => {
      this.#mailbox.forget();
      this.#mailbox.locals.push(...locals);
      return { cause: 'fatal', exception, endedCalls };
    });
  }

  /** Gives the move to go on with. Nothing that goes wrong here may reach the program. */
  #converse(firstReport) {
    if (this.#isBusy || this.#isRemoved) return undefined;
    this.#isBusy = true;
    try {
      for (let report = firstReport(); ;) {
        this.#wasWoken = false;
        const order = this.#mailbox.ask({ ...report, scripts: this.#scripts.takeUntold() });
        if (!order) return this.#remove();
        if (order.move && !this.#wasWoken) {
          if (!order.keepsValues) this.#mailbox.forget();
          return order.move;
        }
        report = this.#follow(order);
      }
    } catch {
      // The stack is about to overflow, most likely.
      return undefined;
    } finally {
      if (this.#frames && !this.#isRemoved) this.#evaluator.release();
      this.#frames = undefined;
      this.#isBusy = false;
    }
  }

  #follow({ plan, places, request }) {
    if (plan) {
      this.#breakpoints.want(plan.breakpoints);
      this.#scripts.watch(plan.breakpoints.map(({ path }) => path));
      this.#uncaught.set(plan.stopsAtUncaught);
    }
    return {
      placed: places?.map((place) => ({ id: place.id, script: place.script, at: this.#breakpoints.place(place) })),
      outcome: request && this.#serve(request),
    };
  }

  #serve(request) {
    try {
      return request.kind === 'locals' ? this.#gatherLocals() : this.#evaluate(request);
    } catch (error) {
      return { error: error.message };
    }
  }

  #gatherLocals() {
    this.#mailbox.forget();
    for (const frame of this.#frames.slice(0, MAX_FRAMES_WITH_LOCALS))
      this.#mailbox.locals.push(frame.url.startsWith('node:') ? {} : this.#evaluator.variablesOf(frame));
    return {};
  }

  #evaluate({ frame: index, expression, assignTo }) {
    const [evaluator, frame, locals] = [this.#evaluator, this.#frames?.[index], this.#mailbox.locals[index]];
    try {
      if (!frame && !locals) throw new Error('This call has ended, and its variables are gone.');
      let result = frame ? evaluator.run(frame, expression) : evaluator.runAmong(locals, expression);
      if (assignTo !== undefined) result = evaluator.assign(frame, assignTo, result);
      const values = evaluator.valuesOf([result]);
      return values ? { kept: this.#mailbox.keep(values[0]) } : { text: textOf(result), type: result.type };
    } finally {
      if (frame && locals) evaluator.refresh(frame, locals);
    }
  }

  #remove() {
    if (this.#isRemoved) return;
    this.#isRemoved = true;
    this.#uncaught.set(false);
    this.#mailbox.forget();
    delete globalThis[HUB];
    // This also resumes. The connection must outlive the event that it is delivering.
    this.#inspector.tryPost('Debugger.disable');
    Promise.resolve().then(() => this.#inspector.close());
  }
}

function isOfStep({ reason, data, hitBreakpoints = [] }) {
  if (reason === 'step' || reason === 'ambiguous')
    return reason === 'step' || data.reasons.some((one) => one.reason === 'step') || undefined;
  if (reason !== 'other') return undefined;
  return NAMES_STEPS ? false : hitBreakpoints.length === 0 || undefined;
}

function placeOf({ location, functionLocation: start, url }) {
  return {
    script: location.scriptId,
    line: location.lineNumber,
    column: location.columnNumber,
    start: `${start?.lineNumber}:${start?.columnNumber}`,
    isInternal: url.startsWith('node:'),
  };
}

/** Gives the mailbox's slots, `undefined` if Node is not set up yet, or else the reason why there can be no agent. */
exports.start = function start(token) {
  try {
    if (typeof process !== 'object' || !process._kill || typeof Buffer !== 'function') return undefined;
    globalThis[HUB]?.remove();
    const mailbox = new Mailbox(token);
    new Agent(mailbox);
    return mailbox.slots;
  } catch (error) {
    return String(error.message);
  }
};
