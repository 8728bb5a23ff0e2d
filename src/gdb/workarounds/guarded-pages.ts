/**
 * Fault: to go on from a breakpoint, gdb runs a copy of the instruction at the program's entry point. On AArch64 that
 *   page may check where branches land (BTI) while the breakpoint's own does not. The first instruction of a function
 *   that was called through a pointer then raises SIGILL.
 * Versions: seen in 16.3.
 * Remedy: have gdb run the instruction where it is.
 * To retire: delete the use of `STEP_IN_PLACE` in ../process/process.ts.
 */
export const STEP_IN_PLACE = process.arch === 'arm64' ? ['-iex', 'set displaced-stepping off'] : [];
