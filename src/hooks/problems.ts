import type { Position } from './positions';
import { culpritKey, type Culprit } from './protocol';

export interface HookProblem extends Position, Pick<Culprit, 'module' | 'hook'> {
  /** A whole sentence. */
  message: string;
}

/** Whether a problem came from compiling a module, or from running its code. */
type Origin = 'build' | 'run';

/** What is wrong now: the last problem of each module and each hook, until it is saved again. */
export class HookProblems {
  private readonly current = new Map<string, { origin: Origin; problem: HookProblem }>();

  constructor(private readonly onChange: () => void) {}

  list(): HookProblem[] {
    return [...this.current.values()].map(({ problem }) => problem);
  }

  set(origin: Origin, problem: HookProblem): void {
    this.current.set(`${origin} ${culpritKey(problem)}`, { origin, problem });
    this.onChange();
  }

  clear(modules: string[], only?: Origin): void {
    const { size } = this.current;
    for (const [key, { origin, problem }] of this.current) {
      if (modules.includes(problem.module) && origin === (only ?? origin)) this.current.delete(key);
    }
    if (this.current.size < size) this.onChange();
  }
}
