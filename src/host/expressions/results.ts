import type { Variable } from '../../api';

/** Far more than the watches and console lines of one stop. */
const MAX_KEPT = 1000;

/** The results that no scope lists, kept so that the user can expand them. Their numbers are negative, unlike those of scopes. */
export class Results {
  private readonly kept = new Map<number, Variable>();
  private last = 0;

  keep(variable: Variable): number {
    this.kept.set(--this.last, variable);
    this.kept.delete(this.last + MAX_KEPT);
    return this.last;
  }

  get(number: number): Variable | undefined {
    return this.kept.get(number);
  }
}
