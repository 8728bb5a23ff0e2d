/** Finds the line at which a breakpoint stops, among the functions of a file that a VM holds. */

export const NO_CODE =
  'No function that is in memory has code at this line. What runs only as the file loads is soon discarded.';

export interface FunctionLines {
  firstLine: number;
  lastLine: number;
  /** The line of each position. */
  lines(): number[];
}

export class LoadedFile<Prototype extends FunctionLines> {
  readonly prototypes: Prototype[] = [];
  private readonly positions = new Map<Prototype, Map<number, number[]>>();

  constructor(
    /** Whether some instructions make a function and call none. A breakpoint there is meant for the function's own code. */
    private readonly onlyDefines: (prototype: Prototype, positions: number[]) => boolean,
    /** A function's first position that can be stopped at, since its header cannot. */
    private readonly startOf: (prototype: Prototype) => number,
  ) {}

  /** The first line with code from a line on, and the functions that have it. It never leaves the function around it. */
  codeFrom(start: number): { line: number; prototypes: Prototype[] } {
    for (let line = start; ; line++) {
      const around = this.prototypes.filter(({ firstLine, lastLine }) => firstLine <= line && line <= lastLine);
      const withCode = around.filter((prototype) => this.positionsOn(prototype, line).length > 0);
      const running = withCode.filter((prototype) => !this.onlyDefines(prototype, this.positionsOn(prototype, line)));
      if (withCode.length || !around.length) return { line, prototypes: running.length ? running : withCode };
    }
  }

  positionsOn(prototype: Prototype, line: number): number[] {
    let byLine = this.positions.get(prototype);
    if (!byLine) {
      this.positions.set(prototype, (byLine = new Map<number, number[]>()));
      const start = this.startOf(prototype);
      for (const [position, one] of prototype.lines().entries()) {
        if (!byLine.has(one)) byLine.set(one, []);
        if (position >= start) byLine.get(one)?.push(position);
      }
    }
    return byLine.get(line) ?? [];
  }
}
