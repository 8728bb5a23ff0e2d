import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Position, StopCause } from '../../gdb/commands/execution';
import type { Context } from '../../gdb/mi/quoting';
import { createVariable, deleteVariable, updateVariable, type VariableObject } from '../../gdb/commands/variables';
import type { RowAddress } from '../../hooks/protocol';
import type { Row } from '../../hooks/rows';
import type { TargetStep } from '../stepping/target-step';
import type { Container } from '../variables/container';
import { Handles } from './handles';
import { ThreadStack } from './thread-stack';
import type { Backend } from '../debuggee/backend';

/** A row that the client has been shown. */
export interface ShownRow {
  stack: ThreadStack;
  address: RowAddress;
  row: Row;
}

/** gdb's frame for a row; `undefined` for a row that has none. */
export function nativeFrameOf({ stack, row }: ShownRow): Context | undefined {
  return row.frame && !row.detached ? { thread: stack.thread, level: row.frame.level } : undefined;
}

/** Everything that is true only until the program runs again. */
export class Stop {
  readonly rows: Handles<ShownRow>;
  readonly containers: Handles<Container>;
  /** By thread and index, so that a row keeps its id in whichever page it comes. */
  readonly frames = new Map<string, DebugProtocol.StackFrame>();
  /** The texts of rows that have no expression. To copy one, VS Code evaluates that text instead. */
  readonly plainTexts = new Set<string>();
  readonly jumpTargets = new Handles<bigint>('jump target');
  readonly stepTargets = new Handles<TargetStep>('step target');
  /** Where `up` or the like has moved the console to, for as long as the client's own selection stays `from`. */
  consoleSelection: { from: number | undefined; to: Context } | undefined;
  private readonly stacks = new Map<number, ThreadStack>();
  private readonly variableObjects: VariableObject[] = [];
  private dropped = false;

  constructor(
    readonly backend: Backend,
    readonly thread: number,
    readonly cause: StopCause,
    /** Whether a step by instruction led here. */
    readonly byInstruction = false,
    /** Where the thread stands, if gdb said so and the user has changed nothing since. */
    public position?: Position,
  ) {
    this.rows = new Handles('frame');
    this.containers = new Handles('variable');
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

  /** Says that the user may have changed the program, so that nothing stale is shown. */
  async noteChange(): Promise<void> {
    const { gdb, bridge } = this.backend;
    this.stacks.clear();
    this.position = undefined;
    // gdb keeps the values of an object's children.
    const stale = this.variableObjects.filter(({ childCount, printer }) => childCount > 0 && !printer);
    await Promise.allSettled([
      bridge?.call('forget_memory', {}),
      ...stale.map(({ handle }) => updateVariable(gdb, handle)),
    ]);
  }

  contextOf(frameId: number): Context | undefined {
    return nativeFrameOf(this.rows.get(frameId));
  }

  async createVariable(expression: string, frame: Context | undefined): Promise<VariableObject> {
    const variable = await createVariable(this.backend.gdb, expression, frame);
    this.variableObjects.push(variable);
    if (this.dropped) this.drop();
    return variable;
  }

  drop(): void {
    if (!this.dropped) this.backend.gdb.logicalThreads.forget();
    this.dropped = true;
    for (const { handle } of this.variableObjects.splice(0))
      deleteVariable(this.backend.gdb, handle).catch(() => undefined);
  }
}
