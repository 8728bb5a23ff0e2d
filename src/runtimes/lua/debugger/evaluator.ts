/** Runs an expression by way of the agent, which stands at its marker. */
import { variable, type GuestEvaluation, type GuestEvent, type Variable } from '../../../api';
import { wordsAt } from '../../lua-common/agent-memory';
import { EVALUATION_TIMEOUT as TIMEOUT, NO_VARIABLES, OTHER_STATE, STILL_BUSY } from '../../lua-common/debugging';
import { resultVariable } from '../../lua-common/variables';
import { handleOf } from '../rows';
import { globalOf } from '../stack/states';
import { describe } from '../values/values';
import type { Debuggee } from './debuggee';
import type { AgentMemory } from './memory';
import type { Report } from './reports';

/** A call that fails with this is not made again, as one that is interrupted would be. */
const ECANCELED = 125;

export class Evaluator {
  private pending?: { answer?: Report };

  constructor(private readonly lua: Debuggee) {}

  /** `stop` is the report with which the current thread has stopped. */
  evaluate(
    memory: AgentMemory,
    stop: Report | undefined,
    { row, expression, context, assignTo }: GuestEvaluation,
  ): Variable {
    const { lua } = this;
    const handle = handleOf(row);
    if (handle?.position === undefined) throw new Error(NO_VARIABLES);
    if (!stop && this.pending) throw new Error(STILL_BUSY);
    if (!stop || globalOf(lua, stop.state) !== globalOf(lua, handle.state)) throw new Error(OTHER_STATE);
    if (expression.includes('\0'))
      throw new Error('An expression cannot hold a NUL character. In a string, write \\0.');
    // The space keeps it from being taken for bytecode.
    const statement = context === 'console' && !assignTo ? ` ${expression}` : undefined;
    const request = [handle.state, handle.record, `return ${expression}`, statement, assignTo && ` ${assignTo} = ...`];
    stop.ask(wordsAt(lua.guest, memory.store(request), request.length));

    const pending: { answer?: Report } = (this.pending = {});
    if (!lua.guest.resume(TIMEOUT.evaluation)) this.breakOff(memory);
    if (!pending.answer) throw new Error(STILL_BUSY);
    const values = pending.answer.outcome();
    return resultVariable(
      expression,
      values.map((value, index) => variable(`[${index + 1}]`, () => describe(lua, value))),
    );
  }

  onEvaluated(memory: AgentMemory, report: Report): GuestEvent {
    if (this.pending) this.pending.answer = report;
    this.pending = undefined;
    if (memory.read('breaksOff')) memory.write('breaksOff', 0);
    return { kind: 'answer' };
  }

  /** Raises an error in the evaluation within some instructions of Lua. A system call in which it waits fails first. */
  private breakOff(memory: AgentMemory): void {
    const { guest } = this.lua;
    memory.write('breaksOff', 1);
    guest.failSystemCall(ECANCELED);
    guest.resume(TIMEOUT.breakOff);
  }
}
