/* eslint-disable @typescript-eslint/no-require-imports */
/** Runs the user's expressions in paused frames, and brings values from the inspector's world into the agent's. */
'use strict';

const { exceptionOf, textOf } = require('./describe.js');

/** In milliseconds. */
const TIME_LIMIT = 3000;
const GROUP = 'framewright';
const OWN_SCOPES = ['local', 'block', 'catch'];
const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** Strict code has no `with`. */
const evaluateWith = () => Function('with (arguments[0]) return eval(arguments[1]);');

exports.Evaluator = class {
  #inspector;
  #hub;
  #hubSource;
  #hubId;

  /** `hubSource` is an expression that gives `hub`. */
  constructor(inspector, hub, hubSource) {
    this.#inspector = inspector;
    this.#hub = hub;
    this.#hubSource = hubSource;
  }

  /** Gives the inspector's description of the result. What the expression throws becomes an error's message. */
  run({ callFrameId }, expression, generatePreview = false) {
    return this.#post('Debugger.evaluateOnCallFrame', {
      callFrameId,
      expression,
      generatePreview,
      timeout: TIME_LIMIT,
    });
  }

  /** For a call that has ended, of which only the variables are left. */
  runAmong(variables, expression) {
    return this.#outcomeOf(() => evaluateWith().call(variables.this, variables, expression));
  }

  describe(value) {
    return this.#outcomeOf(() => value);
  }

  holds(frame, condition) {
    const { type, value, unserializableValue, objectId } = this.run(frame, condition);
    if (unserializableValue) return !['NaN', '-0', '0n'].includes(unserializableValue);
    return objectId ? type !== 'undefined' : Boolean(value);
  }

  logText(frame, expression) {
    try {
      return textOf(this.run(frame, expression, true));
    } catch (error) {
      return `<${error.message}>`;
    }
  }

  /** Gives what the place holds afterwards, which a setter or a typed array may have changed. */
  assign(frame, place, value) {
    if (!this.#assignVariable(frame, place, value)) {
      const { objectId } = this.run(frame, `framewright$value => { 'use strict'; ${place} = framewright$value; }`);
      const functionDeclaration = 'function (value) { this(value); }';
      this.#post('Runtime.callFunctionOn', { objectId, functionDeclaration, arguments: [asArgument(value)] });
    }
    return this.run(frame, place);
  }

  /** A closure reaches only a copy of a variable that is in a register. */
  #assignVariable(frame, variableName, value) {
    if (!NAME.test(variableName)) return false;
    // This throws for a captured constant, which the inspector would overwrite.
    this.run(frame, `${variableName} = ${variableName}`);
    const order = { callFrameId: frame.callFrameId, variableName, newValue: asArgument(value) };
    const holds = ({ object }) => this.#names(object).includes(variableName);
    const scopeNumber = frame.scopeChain.findIndex((scope) => scope.type !== 'global' && holds(scope));
    if (scopeNumber >= 0) this.#inspector.post('Debugger.setVariableValue', { ...order, scopeNumber });
    return scopeNumber >= 0;
  }

  #names({ objectId }) {
    return this.#inspector
      .post('Runtime.getProperties', { objectId, ownProperties: true })
      .result.map(({ name }) => name);
  }

  /** The values behind descriptions. The inspector refuses objects of another `vm` context, which gives `undefined`. */
  valuesOf(descriptions) {
    this.#hubId ??= this.#inspector.post('Runtime.evaluate', { expression: this.#hubSource }).result.objectId;
    this.#inspector.tryPost('Runtime.callFunctionOn', {
      objectId: this.#hubId,
      functionDeclaration: 'function (...values) { this.passing = values; }',
      arguments: descriptions.map(asArgument),
      silent: true,
    });
    const values = this.#hub.passing;
    this.#hub.passing = undefined;
    return values;
  }

  /** A frame's variables as they stood when it paused, in one object. With `outer`, also those around the function. */
  variablesOf(frame, outer = false) {
    const scopes = frame.scopeChain.filter(({ type }) => (outer ? type !== 'global' : OWN_SCOPES.includes(type)));
    const [self, ...objects] = this.valuesOf([frame.this, ...scopes.map(({ object }) => object)]) ?? [];
    const variables = { __proto__: null };
    if (outer && self !== undefined) variables.this = self;
    const seen = new Set();
    for (const object of objects) {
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
  refresh(frame, variables) {
    const names = Object.keys(variables).filter((name) => NAME.test(name));
    const [values] = this.valuesOf([this.run(frame, `[${names.join()}]`)]) ?? [];
    for (const [index, name] of values ? names.entries() : []) variables[name] = values[index];
  }

  /** Lets go of all results. */
  release() {
    this.#inspector.tryPost('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }

  #outcomeOf(work) {
    this.#hub.passing = work;
    try {
      return this.#post('Runtime.evaluate', { expression: `${this.#hubSource}.passing()`, timeout: TIME_LIMIT });
    } finally {
      this.#hub.passing = undefined;
    }
  }

  #post(method, params) {
    let answer;
    try {
      answer = this.#inspector.post(method, { ...params, objectGroup: GROUP, silent: true });
    } catch (error) {
      if (!/terminated/.test(error.message)) throw error;
      throw new Error(`It was broken off after ${TIME_LIMIT / 1000} s.`, { cause: error });
    }
    if (!answer.exceptionDetails) return answer.result;
    const { type, message } = exceptionOf(answer.exceptionDetails.exception ?? answer.result);
    throw new Error(`${type}: ${message}`);
  }
};

function asArgument({ objectId, unserializableValue, value }) {
  return objectId ? { objectId } : unserializableValue ? { unserializableValue } : { value };
}
