/** Why an expression has no answer from a row's variables. Any other error is about the values themselves. */

/** The text is more than the rules allow, such as a call. The guest itself may be able to run it. */
export class BeyondRules extends Error {}

/** A name is none of the row's variables. */
export class UnknownName extends Error {
  constructor(name: string) {
    super(`"${name}" is not a variable of this frame.`);
  }
}
