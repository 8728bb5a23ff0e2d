/** Runs the user's expressions in paused frames, and brings values from the inspector's world into the agent's. */
import type { Runtime } from 'node:inspector';
import { exceptionOf, textOf } from './describe';
import { HUB_SOURCE, type Hub } from './hub';
import type { CallFrame, Description, Inspector } from './inspector';

/** By name. */
export type Variables = Record<string, unknown>;

type Evaluation = 'Debugger.evaluateOnCallFrame' | 'Runtime.callFunctionOn' | 'Runtime.evaluate';

/** In milliseconds. */
const TIME_LIMIT = 3000;
const GROUP = 'framewright';
const OWN_SCOPES = ['local', 'block', 'catch'];
/** In a `vm` context, the inspector's own `require` is the way to the main one. */
const FIND_HUB = `${HUB_SOURCE} ?? require('node:vm').runInThisContext(${JSON.stringify(HUB_SOURCE)})`;
const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** Strict code has no `with`. */
function evaluateWith(variables: Variables, expression: string): unknown {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return Function('with (arguments[0]) return eval(arguments[1]);').call(variables.this, variables, expression);
}

export class Evaluator {
  /** By context: the hub, as the inspector knows it there. */
  private readonly hubIds = new Map<number | undefined, string | undefined>();

  constructor(
    private readonly inspector: Inspector,
    private readonly hub: Hub,
  ) {}

  /** Gives the inspector's description of the result. What the expression throws becomes an error's message. */
  run({ callFrameId }: CallFrame, expression: string, generatePreview = false): Description {
    return this.post('Debugger.evaluateOnCallFrame', {
      callFrameId,
      expression,
      generatePreview,
      timeout: TIME_LIMIT,
    });
  }

  /** For a call that has ended, of which only the variables are left. */
  runAmong(variables: Variables, expression: string): Description {
    return this.outcomeOf(() => evaluateWith(variables, expression));
  }

  describe(value: unknown): Description {
    return this.outcomeOf(() => value);
  }

  holds(frame: CallFrame, condition: string): boolean {
    const result = this.run(frame, condition);
    const { type, unserializableValue, objectId } = result;
    if (unserializableValue) return !['NaN', '-0', '0n'].includes(unserializableValue);
    return objectId ? type !== 'undefined' : Boolean(result.value);
  }

  logText(frame: CallFrame, expression: string): string {
    try {
      return textOf(this.run(frame, expression, true));
    } catch (error) {
      return `<${(error as Error).message}>`;
    }
  }

  /** Gives what the place holds afterwards, which a setter or a typed array may have changed. */
  assign(frame: CallFrame, place: string, value: Description): Description {
    if (!this.assignVariable(frame, place, value)) {
      const { objectId } = this.run(frame, `framewright$value => { 'use strict'; ${place} = framewright$value; }`);
      const functionDeclaration = 'function (value) { this(value); }';
      this.post('Runtime.callFunctionOn', { objectId, functionDeclaration, arguments: [asArgument(value)] });
    }
    return this.run(frame, place);
  }

  /** A closure reaches only a copy of a variable that is in a register. */
  private assignVariable(frame: CallFrame, variableName: string, value: Description): boolean {
    if (!NAME.test(variableName)) return false;
    // This throws for a captured constant, which the inspector would overwrite.
    this.run(frame, `${variableName} = ${variableName}`);
    const order = { callFrameId: frame.callFrameId, variableName, newValue: asArgument(value) };
    const scopeNumber = frame.scopeChain.findIndex(
      ({ type, object }) => type !== 'global' && this.names(object).includes(variableName),
    );
    if (scopeNumber >= 0) this.inspector.post('Debugger.setVariableValue', { ...order, scopeNumber });
    return scopeNumber >= 0;
  }

  private names({ objectId }: Description): string[] {
    return this.inspector
      .post('Runtime.getProperties', { objectId, ownProperties: true })
      .result.map(({ name }) => name);
  }

  /** The values behind descriptions. It gives `undefined` for a `vm` context from which the hub cannot be reached. */
  valuesOf(descriptions: Description[]): unknown[] | undefined {
    this.inspector.tryPost('Runtime.callFunctionOn', {
      objectId: this.hubBeside(descriptions.find(({ objectId }) => objectId)),
      functionDeclaration: 'function (...values) { this.passing = values; }',
      arguments: descriptions.map(asArgument),
      silent: true,
    });
    const values = this.hub.passing as unknown[] | undefined;
    this.hub.passing = undefined;
    return values;
  }

  /** The inspector passes an object only to one of the same context, whose number is the middle part of an id. */
  private hubBeside(description: Description | undefined): string | undefined {
    const contextId = Number(description?.objectId?.split('.')[1]) || undefined;
    if (!this.hubIds.has(contextId)) {
      const order = { expression: FIND_HUB, contextId, includeCommandLineAPI: true, silent: true, timeout: TIME_LIMIT };
      this.hubIds.set(contextId, this.inspector.tryPost('Runtime.evaluate', order)?.result.objectId);
    }
    return this.hubIds.get(contextId);
  }

  /** A frame's variables as they stood when it paused, in one object. With `outer`, also those around the function. */
  variablesOf(frame: CallFrame, outer = false): Variables {
    const scopes = frame.scopeChain.filter(({ type }) => (outer ? type !== 'global' : OWN_SCOPES.includes(type)));
    const [self, ...objects] = this.valuesOf([frame.this, ...scopes.map(({ object }) => object)]) ?? [];
    const variables: Variables = { __proto__: null };
    if (outer && self !== undefined) variables.this = self;
    const seen = new Set<string>();
    for (const object of objects as Variables[]) {
      for (const name of Object.keys(object)) {
        try {
          if (!seen.has(name)) variables[name] = object[name];
        } catch {
          // It is not initialised yet, or was optimised out.
          Object.defineProperty(variables, name, { get: undefined, configurable: true });
        }
        seen.add(name);
      }
    }
    return variables;
  }

  /** Reads again what `variablesOf` gave, since an expression may have assigned to it. */
  refresh(frame: CallFrame, variables: Variables): void {
    const names = Object.keys(variables).filter((name) => NAME.test(name));
    const [values] = (this.valuesOf([this.run(frame, `[${names.join()}]`)]) ?? []) as unknown[][];
    if (values) for (const [index, name] of names.entries()) variables[name] = values[index];
  }

  /** Lets go of all results. */
  release(): void {
    this.inspector.tryPost('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }

  private outcomeOf(work: () => unknown): Description {
    this.hub.passing = work;
    try {
      return this.post('Runtime.evaluate', { expression: `${HUB_SOURCE}.passing()`, timeout: TIME_LIMIT });
    } finally {
      this.hub.passing = undefined;
    }
  }

  private post(method: Evaluation, params: object): Description {
    let answer;
    try {
      answer = this.inspector.post(method, { ...params, objectGroup: GROUP, silent: true });
    } catch (error) {
      if (!/terminated/.test((error as Error).message)) throw error;
      throw new Error(`It was broken off after ${TIME_LIMIT / 1000} s.`, { cause: error });
    }
    if (!answer.exceptionDetails) return answer.result;
    const { type, message } = exceptionOf(answer.exceptionDetails.exception ?? answer.result);
    throw new Error(`${type}: ${message}`);
  }
}

function asArgument(description: Description): Runtime.CallArgument {
  const { objectId, unserializableValue } = description;
  return objectId
    ? { objectId }
    : unserializableValue
      ? { unserializableValue }
      : { value: description.value as unknown };
}
