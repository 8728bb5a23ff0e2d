/** Signals that an instruction causes. */
export const FAULT_SIGNALS = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGFPE'];

export function isCrashSignal(name: string): boolean {
  return name === 'SIGABRT' || FAULT_SIGNALS.includes(name);
}
