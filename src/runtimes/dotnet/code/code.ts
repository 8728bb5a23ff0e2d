/** What the JIT's code and ReadyToRun code have in common. */

/** A method's main body, or a funclet: one of its catch, finally or filter blocks, which has a frame of its own. */
export interface CodePart {
  start: bigint;
  end: bigint;
  /** The address of its unwind codes. */
  unwindData: bigint;
}

/** One compilation of a method, as seen from an address in it. */
export interface ManagedCode {
  /** The address of its `MethodDesc`; absent where the runtime's records do not tell. */
  method: bigint | undefined;
  /** Where the main body starts. Offsets in the method count from here. */
  start: bigint;
  part: CodePart;
  /** Whether a jump to an address stays in the method. */
  contains(address: bigint): boolean;
  clauses(): Clause[];
  /** The address of its map from native to IL offsets, with the sizes that go before that. */
  debugInfo(): bigint | undefined;
}

/** The native offsets of a `try`'s funclets. */
export interface Clause {
  handler: number;
  filter?: number;
}

/** A filter runs before the exception leaves the frames that threw it, and a handler after. */
export function roleOf(code: ManagedCode): 'body' | 'filter' | 'handler' {
  const offset = Number(code.part.start - code.start);
  if (offset === 0) return 'body';
  return code.clauses().some(({ filter }) => filter === offset) ? 'filter' : 'handler';
}
