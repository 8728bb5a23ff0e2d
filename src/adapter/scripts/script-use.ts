/** Knows whether guest debuggers may have a part in what happens next, so that a plain C program pays nothing for them. */
export class ScriptUse {
  /** False if the user has them off, or there is nothing to run. */
  isAllowed = false;
  /** A sentence, if `isAllowed` is false. */
  whyNoCodeRuns: string | undefined;
  /** Whether a guest debugger has been given something to do. */
  hasTraps = false;
  /** Whether guests may still hold a step that has ended. */
  hasStaleStep = false;
  private lacksRuntime = false;

  get mayStep(): boolean {
    return this.isAllowed && !this.lacksRuntime;
  }

  noteNoRuntime(): void {
    this.lacksRuntime = true;
  }

  /** For when a file has been loaded, or hooks have changed. */
  doubt(): void {
    this.lacksRuntime = false;
  }
}
