/**
 * Knows where hooks may give source lines that gdb lacks. A step costs more where they do, so it takes the plain way
 * until there is a sign of them: a user's hook of the right kind, or a row with such a line, which is how a built-in
 * shows itself. A sign counts for the rest of the session.
 */
import type { Row } from '../../hooks/rows';

export class HookLines {
  private inGeneratedCode = false;
  private overNativeLines = false;

  /** Whether generated code may have lines, so that Step Into must not run through it. */
  get mayBeInGeneratedCode(): boolean {
    return this.inGeneratedCode;
  }

  /** Whether a filter may show its own line where gdb has one too, so that a step must look at the top row. */
  get mayHideNativeLines(): boolean {
    return this.overNativeLines;
  }

  noteJitReader(): void {
    this.inGeneratedCode = true;
  }

  noteFrameFilter(): void {
    this.overNativeLines = true;
  }

  /** Looks for a JIT reader's line, among rows from the hook host. A row with a `language` has its line from a runtime's heap. */
  noteRowsFromHost(rows: Row[]): void {
    this.inGeneratedCode ||= rows.some(({ source, frame }) => source && !frame?.module && !frame?.language);
  }

  /** Looks for a filter's line on a native frame, in the row that a stack shows first. */
  noteTopRow(row: Row | undefined): void {
    if (row?.frame?.module && row.source && row.source.from !== 'debugInfo') this.overNativeLines = true;
  }
}
