/** Stopping at C++ exceptions, Rust panics, sanitizers' reports and signals, and explaining such a stop. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { messageOf } from '../../common/errors';
import type { Location } from '../../gdb/commands/breakpoints';
import * as catalog from '../../runtimes/catalog';
import { Group } from '../breakpoints/breakpoints';
import type { Debuggee } from '../debuggee/debuggee';
import { explainCpp } from '../exceptions/cpp';
import type { Info } from '../exceptions/inspect';
import { explainPanic } from '../exceptions/panic';
import { explainSanitizerReport } from '../exceptions/sanitizer';
import { explainSignal } from '../exceptions/signal';
import { replaceGroup } from './breakpoints';
import type { RequestFamily } from './handler';

const TYPE_CONDITION = {
  supportsCondition: true,
  conditionDescription: 'A regular expression for the type, such as std::.*_error',
};

const UNCAUGHT = /^(\w+)_uncaught$/;

const SCRIPT_FILTERS = [catalog.cpython, catalog.v8, catalog.hotspot].map(({ language, title }) => ({
  filter: `${language}_uncaught`,
  label: `${title}: uncaught exceptions`,
}));

const FILTERS: DAP.ExceptionBreakpointsFilter[] = [
  { filter: 'cpp_throw', label: 'C++: on throw', ...TYPE_CONDITION },
  { filter: 'cpp_catch', label: 'C++: on catch', ...TYPE_CONDITION },
  { filter: 'rust_panic', label: 'Rust: on panic', default: true },
  { filter: 'go_uncaught', label: 'Go: on unrecovered panic or fatal error', default: true },
  {
    filter: 'sanitizers',
    label: 'Sanitizers: on report',
    description: 'Stop where AddressSanitizer, UBSan, ThreadSanitizer or MemorySanitizer reports an error.',
    default: true,
  },
  {
    filter: 'signals',
    label: 'All signals',
    description: 'Also stop at the signals that gdb passes silently, such as SIGALRM and SIGCHLD.',
    supportsCondition: true,
    conditionDescription: 'Signals to stop at, or after ! to pass: SIGALRM !SIGPIPE',
  },
  ...SCRIPT_FILTERS,
];

/** Newer gdbs know the function only by the name that newer compilers give it. */
const QUALIFIED_PANIC = '__rustc::rust_panic';

function locate({ filterId, type }: { filterId: string; type?: string }): Location {
  if (filterId === 'cpp_throw' || filterId === 'cpp_catch')
    return { cpp: filterId === 'cpp_throw' ? 'throw' : 'catch', type };
  if (filterId === 'rust_panic' || filterId === QUALIFIED_PANIC) return { function: filterId };
  throw new Error(`There is no exception filter "${filterId}".`);
}

function answerForSanitizers({ backend }: Debuggee): DAP.Breakpoint {
  return backend.bridge ? { verified: true } : { verified: false, message: 'This needs a gdb with Python.' };
}

export const exceptions: RequestFamily = {
  capabilities: {
    exceptionBreakpointFilters: FILTERS,
    supportsExceptionFilterOptions: true,
    supportsExceptionInfoRequest: true,
  },
  handlers: {
    async setExceptionBreakpoints(
      { filters = [], filterOptions = [] }: Partial<DAP.SetExceptionBreakpointsArguments>,
      session,
    ) {
      const debuggee = await session.debuggee();
      const wanted: DAP.ExceptionFilterOptions[] = [...filters.map((filterId) => ({ filterId })), ...filterOptions];
      const signals = wanted.find(({ filterId }) => filterId === 'signals');
      const sanitizers = wanted.filter(({ filterId }) => filterId === 'sanitizers');
      const languageOf = ({ filterId }: DAP.ExceptionFilterOptions): string | undefined => UNCAUGHT.exec(filterId)?.[1];
      const others = wanted
        .filter((filter) => filter !== signals && !sanitizers.includes(filter) && !languageOf(filter))
        .map(({ filterId, condition }) => ({ filterId, type: condition || undefined, condition: undefined }));
      const twins = others.flatMap((one) =>
        one.filterId === 'rust_panic' ? { ...one, filterId: QUALIFIED_PANIC } : [],
      );
      const { breakpoints } = await replaceGroup(session, Group.exceptions, [...others, ...twins], locate);
      // A program that is not in C++ or Rust is no reason to mark a filter as broken.
      const answers = breakpoints
        .slice(0, others.length)
        .map(({ id, reason, message }): DAP.Breakpoint =>
          reason === 'failed' ? { id, verified: false, message } : { id, verified: true },
        );
      const signalsAnswer = await debuggee.breakpoints
        .stopAtSignals(signals && (signals.condition?.match(/[^\s,]+/g) ?? []))
        .then(
          () => ({ verified: true }),
          (error) => ({ verified: false, message: messageOf(error) }),
        );
      await debuggee.breakpoints.stopAtUncaught(wanted.flatMap((filter) => languageOf(filter) ?? []));
      await debuggee.breakpoints.stopAtSanitizers(sanitizers.length > 0 ? 'new' : 'none');
      const { whyOff } = debuggee.breakpoints.scripts;
      const answerTo = (filter: DAP.ExceptionFilterOptions): DAP.Breakpoint | undefined => {
        if (filter === signals) return signalsAnswer;
        if (sanitizers.includes(filter)) return answerForSanitizers(debuggee);
        return languageOf(filter) ? { verified: !whyOff, message: whyOff } : answers.shift();
      };
      return { breakpoints: wanted.flatMap((filter) => answerTo(filter) ?? []) };
    },

    async exceptionInfo({ threadId }: Partial<DAP.ExceptionInfoArguments>, session): Promise<Info> {
      const debuggee = await session.debuggee();
      const { stop } = debuggee.control;
      if (threadId !== undefined && threadId !== stop.thread) {
        throw new Error(
          `Thread ${threadId} did not stop for a signal or an exception; it paused with thread ${stop.thread}.`,
        );
      }
      if (stop.cause.kind === 'signal') return explainSignal(debuggee, stop, stop.cause.signal);
      if (stop.cause.kind === 'sanitizer') return explainSanitizerReport(stop.cause.report);
      if (stop.cause.kind === 'script' && stop.cause.exception) {
        const { type, message, trace } = stop.cause.exception;
        const details = { typeName: type, message, stackTrace: trace };
        return { exceptionId: type, description: message, breakMode: 'unhandled', details };
      }
      const [hit] = stop.cause.kind === 'breakpoint' ? debuggee.breakpoints.hitWith(stop.cause.number) : [];
      if (hit?.group !== Group.exceptions) throw new Error('The program did not stop for a signal or an exception.');
      return 'cpp' in hit.spec.location ? explainCpp(stop, hit.spec.location.cpp) : explainPanic(debuggee, stop);
    },
  },
};
