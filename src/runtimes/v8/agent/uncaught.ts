/**
 * Exceptions that nothing catches. V8 pauses where one is thrown. Of a rejected promise it can only guess, since a handler
 * may still be added; so there the calls are noted, and are shown if Node gives up on the promise.
 */
import type { EndedCall, Exception } from '../debugger/messages';
import { callsIn, exceptionOf } from './describe';
import type { Evaluator, Variables } from './evaluator';
import type { CallFrame, Description, Events, Inspector } from './inspector';

/** An exception, the calls that it came from, and their variables. */
export interface Fatal {
  exception: Exception;
  calls: EndedCall[];
  locals?: Variables[];
}

const EVENT = 'uncaughtExceptionMonitor';
const MAX_REJECTIONS = 16;
const MAX_CALLS = 32;

const keyOf = ({ type, message, trace }: Exception): string => trace ?? `${type}: ${message}`;

export class Uncaught {
  private readonly listener: (thrown: unknown) => void;
  private isOn = false;
  private lastShown: string | undefined;
  private readonly rejections = new Map<string, Fatal>();

  constructor(
    private readonly inspector: Inspector,
    private readonly evaluator: Evaluator,
    onFatal: (fatal: Fatal) => void,
  ) {
    this.listener = (thrown) => {
      try {
        const exception = exceptionOf(evaluator.describe(thrown));
        const wasShown = keyOf(exception) === this.lastShown;
        this.lastShown = undefined;
        if (!wasShown) onFatal(this.takeRejection(exception) ?? { exception, calls: callsIn(exception.trace) });
      } catch {
        // The program's own exception must be the one that ends it.
      }
    };
  }

  /** Node wraps a reason that is no error in one of its own, which quotes it. */
  private takeRejection(exception: Exception): Fatal | undefined {
    const isQuoted = ({ trace, message }: Exception): boolean =>
      !trace && exception.message.endsWith(`the reason "${message}".`);
    const [key = '', rejection] =
      [...this.rejections].findLast(([key, one]) => key === keyOf(exception) || isQuoted(one.exception)) ?? [];
    this.rejections.delete(key);
    return rejection;
  }

  set(isOn: boolean): void {
    if (isOn === this.isOn) return;
    this.isOn = isOn;
    this.rejections.clear();
    this.inspector.tryPost('Debugger.setPauseOnExceptions', { state: isOn ? 'uncaught' : 'none' });
    if (isOn) process.on(EVENT, this.listener);
    else process.off(EVENT, this.listener);
  }

  /** Gives the exception that a pause is to be shown for, if any. */
  atPause(pause: Events['Debugger.paused'], frames: CallFrame[]): Exception | undefined {
    const data = pause.data as (Description & { uncaught?: boolean }) | undefined;
    // Node's loader throws a module's error again.
    if (!this.isOn || !data?.uncaught || frames.every(({ url }) => url.startsWith('node:'))) return undefined;
    const exception = exceptionOf(data);
    if (pause.reason === 'exception') {
      this.lastShown = keyOf(exception);
      return exception;
    }
    if (this.rejections.size >= MAX_REJECTIONS) this.rejections.delete(this.rejections.keys().next().value ?? '');
    const kept = frames.slice(0, MAX_CALLS);
    this.rejections.set(keyOf(exception), {
      exception,
      calls: kept.map(({ functionName: name, url, location }) => ({
        name,
        url,
        line: location.lineNumber,
        column: location.columnNumber ?? 0,
      })),
      locals: kept.map((frame) => (frame.url.startsWith('node:') ? {} : this.evaluator.variablesOf(frame, true))),
    });
    return undefined;
  }
}
