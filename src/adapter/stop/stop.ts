import type { DebugProtocol } from '@vscode/debugprotocol';
import type { StopCause } from '../../gdb/execution';
import type { Context } from '../../gdb/mi/quoting';
import { createVariable, deleteVariable, type VariableObject } from '../../gdb/variables';
import type { RowAddress } from '../../hooks/protocol';
import type { Row } from '../../hooks/rows';
import { Handles, type IdSource } from './handles';
import { ThreadStack, type Backend } from './thread-stack';

/** A row that the client has been shown. */
export interface ShownRow {
  stack: ThreadStack;
  address: RowAddress;
  row: Row;
}

/** Something that the user can expand in the Variables view. */
export type Container = (request: DebugProtocol.VariablesArguments) => Promise<DebugProtocol.Variable[]>;

/** Everything that is true only until the program runs again. */
export class Stop {
  readonly rows: Handles<ShownRow>;
  readonly containers: Handles<Container>;
  /** Text that is not on disk. */
  readonly sources: Handles<() => Promise<DebugProtocol.SourceResponse['body']>>;
  /** By thread and index, so that a row keeps its id in whichever page it comes. */
  readonly frames = new Map<string, DebugProtocol.StackFrame>();
  private readonly stacks = new Map<number, ThreadStack>();
  private readonly variableObjects: string[] = [];
  private dropped = false;

  constructor(
    readonly backend: Backend,
    ids: IdSource,
    readonly thread: number,
    public cause: StopCause,
  ) {
    this.rows = new Handles(ids, 'frame');
    this.containers = new Handles(ids, 'variable');
    this.sources = new Handles(ids, 'source');
  }

  stack(thread: number): ThreadStack {
    const stack = this.stacks.get(thread) ?? new ThreadStack(this.backend, thread);
    this.stacks.set(thread, stack);
    return stack;
  }

  /** Makes the next request read the stacks again. Ids that the client holds go on working. */
  forgetStacks(): void {
    this.stacks.clear();
    this.frames.clear();
  }

  /** gdb's frame for a row; `undefined` for a row that has none. */
  contextOf(frameId: number): Context | undefined {
    const { stack, row } = this.rows.get(frameId);
    return row.frame && { thread: stack.thread, level: row.frame.level };
  }

  async createVariable(expression: string, frame: Context | undefined): Promise<VariableObject> {
    const variable = await createVariable(this.backend.gdb, expression, frame);
    this.variableObjects.push(variable.handle);
    if (this.dropped) this.drop();
    return variable;
  }

  drop(): void {
    this.dropped = true;
    for (const handle of this.variableObjects.splice(0))
      deleteVariable(this.backend.gdb, handle).catch(() => undefined);
  }
}
