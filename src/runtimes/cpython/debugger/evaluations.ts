/** Has the agent run the user's expressions, while it stands in its marker. */
import type { Frame, GuestEvaluation, GuestProcess, Variable } from '../../../api';
import { about } from '../about';
import type { Python } from '../detect';
import { Values } from '../values/values';
import { breakOff } from './break-off';
import { callApi, threadIdent } from './c-api';
import type { Evaluation, Report, Result } from './messages';
import { isAgent } from './traceback';

const TIMEOUT_SECONDS = 3;
const LATE = `The expression ran for longer than ${TIMEOUT_SECONDS} s`;

export class Evaluations {
  /** To go with the orders, until its result has come. */
  pending: Evaluation | undefined;
  private result: Result = {};
  private evaluator = 0n;

  constructor(
    private readonly guest: GuestProcess,
    private readonly python: Python,
    /** Writes the orders again. False if the agent is not waiting for any. */
    private readonly deliver: () => boolean,
  ) {}

  onReport({ evaluator, result }: Report): void {
    if (evaluator) this.evaluator = BigInt(evaluator);
    if (result) [this.pending, this.result] = [undefined, result];
  }

  /** `rows` are the current thread's. */
  evaluate({ row, expression, context, assignTo }: GuestEvaluation, rows: Iterable<Frame>): Variable {
    const { guest } = this;
    const request: Evaluation = {
      expression,
      assignTo,
      isConsole: context === 'console',
      thread: `0x${threadIdent(guest).toString(16)}`,
      depth: depthOf(row, rows),
      isInTraceback: row.detached === true,
      name: row.name.replace(/ \(line uncertain.*/, ''),
    };
    const { error, isStatement, object, text } = guest.inThread(guest.stoppedThread ?? guest.thread, () =>
      this.run(request),
    );
    if (error || !object) throw new Error(error);
    if (isStatement) return { name: expression, value: '' };
    const shown = new Values(this.python).variable(expression, BigInt(object));
    return text && / object at 0x\w+>$/.test(shown.value) ? { ...shown, value: text } : shown;
  }

  private run(request: Evaluation): Result {
    const { guest, python } = this;
    [this.pending, this.result] = [request, {}];
    try {
      if (!this.deliver()) throw new Error('Python is still inside an earlier expression.');
      const isInTime = guest.resume(TIMEOUT_SECONDS * 1000);
      if (!isInTime && !breakOff(guest, python, this.evaluator))
        throw new Error(`${LATE}, in native code that cannot be broken off. It goes on when the program does.`);
      const { result } = this;
      if (result.changedFrame && python.layout.kind !== 'entry frames')
        callApi(guest, 'PyFrame_LocalsToFast', BigInt(result.changedFrame), 1);
      return isInTime || !result.error ? result : { error: `${LATE}, and was broken off.` };
    } finally {
      this.pending = undefined;
    }
  }
}

/** Among the program's calls on the stack, or among those of a traceback if the row is one of them. */
function depthOf(wanted: Frame, rows: Iterable<Frame>): number {
  let depth = 0;
  for (const row of rows) {
    if (row.guest?.runtime !== about.name || row.suspended || row.detached !== wanted.detached) continue;
    if (row.guest.handle === wanted.guest?.handle) return depth;
    depth = isAgent(row) ? 0 : depth + 1;
  }
  throw new Error('Python does not know this frame.');
}
