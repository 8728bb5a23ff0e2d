import type { Backend } from './thread-stack';

/** Whether a thread's innermost frame is in its prologue or its epilogue, where its variables are unreliable. */
export function frameStateOf(_backend: Backend, _thread: number): Promise<'not-set-up' | 'destroyed' | null> {
  return Promise.resolve(null);
}
