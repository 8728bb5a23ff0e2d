/** The agent's line to Framewright, which reads and writes these slots while the thread stands in the marker. */
'use strict';

const { parse, stringify } = JSON;

const SLOTS = { report: 0, orders: 1, results: 2, locals: 3 };
const CAPACITY = 1 << 20;
const HEADER = 4;
/** No process has this id, and no signal a negative number. So without gdb the marker merely fails. */
const NO_PROCESS = 0x7fffffff;

exports.Mailbox = class {
  #kill = process._kill;
  #token;
  /** Framewright holds a handle to this array, and so finds its contents wherever the collector has moved them. */
  slots = ['', Buffer.allocUnsafeSlow(CAPACITY), [null], []];

  constructor(token) {
    this.#token = token;
  }

  /** Gives the next order, or `undefined` if no debugger is there. */
  ask(report) {
    const orders = this.slots[SLOTS.orders];
    this.slots[SLOTS.report] = stringify(report);
    orders.writeUInt32LE(0);
    this.#kill(NO_PROCESS, -this.#token);
    this.slots[SLOTS.report] = '';
    const length = orders.readUInt32LE();
    return length === 0 ? undefined : parse(orders.toString('utf8', HEADER, HEADER + length));
  }

  /** Keeps the result of an expression alive, and gives its number. */
  keep(value) {
    return this.slots[SLOTS.results].push(value) - 1;
  }

  /** By frame, an object that holds its variables. */
  get locals() {
    return this.slots[SLOTS.locals];
  }

  /** What the user has looked at must not live longer for that. */
  forget() {
    // With a first element that is no number, V8 never stores the others unboxed.
    this.slots[SLOTS.results] = [null];
    this.slots[SLOTS.locals] = [];
  }
};
