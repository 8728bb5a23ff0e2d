/** A connection to V8's inspector on the script's own thread. It has no port, and every command is answered at once. */
'use strict';

const { parse, stringify } = JSON;

/** The `inspector` module would load several others, and its events pass through prototypes that programs replace. */
function binding() {
  const wasSilent = process.noDeprecation;
  if (!wasSilent) process.noDeprecation = true;
  try {
    return process.binding('inspector');
  } finally {
    if (wasSilent === undefined) delete process.noDeprecation;
    else if (!wasSilent) process.noDeprecation = wasSilent;
  }
}

exports.Inspector = class {
  #connection;
  #answer;

  constructor(onEvent) {
    const { Connection } = binding();
    if (!Connection) throw new Error('this Node is built without its inspector');
    this.#connection = new Connection((text) => {
      const message = parse(text);
      if (message.id) this.#answer = message;
      else onEvent(message.method, message.params);
    });
  }

  /** Gives the command's result, or throws the inspector's complaint. */
  post(method, params) {
    this.#answer = undefined;
    this.#connection.dispatch(stringify({ id: 1, method, params }));
    const { result, error } = this.#answer ?? {};
    if (error) throw new Error(error.message);
    return result;
  }

  /** Gives `undefined` if the inspector refuses. */
  tryPost(method, params) {
    try {
      return this.post(method, params);
    } catch {
      return undefined;
    }
  }

  close() {
    this.#connection.disconnect();
  }
};
