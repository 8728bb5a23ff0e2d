/** Stopping at C++ exceptions, Rust panics and signals, and explaining such a stop. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { messageOf } from '../../common/errors';
import type { Location } from '../../gdb/breakpoints';
import type { Signal } from '../../gdb/execution';
import { unlessRefused } from '../../gdb/gdb';
import { evaluateToText, symbolContaining } from '../../gdb/variables';
import { Group } from '../breakpoints/breakpoints';
import type { Debuggee } from '../debuggee';
import type { Stop } from '../stop/stop';
import { replaceGroup } from './breakpoints';
import type { RequestFamily } from './handler';

type Info = DAP.ExceptionInfoResponse['body'];

const TYPE_CONDITION = {
  supportsCondition: true,
  conditionDescription: 'A regular expression for the type, such as std::.*_error',
};

const FILTERS: DAP.ExceptionBreakpointsFilter[] = [
  { filter: 'cpp_throw', label: 'C++: on throw', ...TYPE_CONDITION },
  { filter: 'cpp_catch', label: 'C++: on catch', ...TYPE_CONDITION },
  { filter: 'rust_panic', label: 'Rust: on panic', default: true },
  {
    filter: 'signals',
    label: 'All signals',
    description: 'Also stop at the signals that gdb passes silently, such as SIGALRM and SIGCHLD.',
    supportsCondition: true,
    conditionDescription: 'Signals to stop at, or after ! to pass: SIGALRM !SIGPIPE',
  },
];

/** Newer gdbs know the function only by the name that newer compilers give it. */
const QUALIFIED_PANIC = '__rustc::rust_panic';

function locate({ filterId, type }: { filterId: string; type?: string }): Location {
  if (filterId === 'cpp_throw' || filterId === 'cpp_catch')
    return { cpp: filterId === 'cpp_throw' ? 'throw' : 'catch', type };
  if (filterId === 'rust_panic' || filterId === QUALIFIED_PANIC) return { function: filterId };
  throw new Error(`There is no exception filter "${filterId}".`);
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
      const others = wanted
        .filter((filter) => filter !== signals)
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
      if (signals) answers.splice(wanted.indexOf(signals), 0, signalsAnswer);
      return { breakpoints: answers };
    },

    async exceptionInfo(_args: DAP.ExceptionInfoArguments, session): Promise<Info> {
      const debuggee = await session.debuggee();
      const { stop } = debuggee.control;
      if (stop.cause.kind === 'signal') return explainSignal(stop, stop.cause.signal);
      const [hit] = stop.cause.kind === 'breakpoint' ? debuggee.breakpoints.hitWith(stop.cause.number) : [];
      if (hit?.group !== Group.exceptions) throw new Error('The program did not stop for a signal or an exception.');
      return 'cpp' in hit.spec.location ? explainCpp(stop, hit.spec.location.cpp) : explainPanic(debuggee);
    },
  },
};

/** By the signal's `si_code`, from 1. */
const FAULT_CAUSES: Record<string, string[]> = {
  SIGSEGV: ['the address is not mapped', 'the access is not permitted'],
  SIGBUS: ['the address is misaligned', 'nothing backs the address'],
  SIGFPE: ['an integer was divided by zero', 'an integer overflowed', 'a floating-point number was divided by zero'],
  SIGILL: ['the opcode is illegal', 'the operand is illegal'],
};

async function explainSignal({ backend, thread }: Stop, { name, meaning }: Signal): Promise<Info> {
  const field = (path: string): Promise<string> =>
    unlessRefused(evaluateToText(backend.gdb, `$_siginfo.${path}`, { thread }), '');
  const [code, address, sender] = await Promise.all(
    ['si_code', '_sifields._sigfault.si_addr', '_sifields._kill.si_pid'].map(field),
  );
  const cause = FAULT_CAUSES[name]?.[Number(code) - 1];
  // kill and tkill have these codes.
  const wasSent = code === '0' || code === '-6';
  const detail = cause
    ? ` at ${/0x\w+/.exec(address ?? '')?.[0]}: ${cause}`
    : wasSent
      ? `, sent by process ${sender}`
      : '';
  return { exceptionId: name, description: `${meaning}${detail}.`, breakMode: 'always' };
}

async function explainCpp({ backend: { gdb }, thread }: Stop, event: 'throw' | 'catch'): Promise<Info> {
  const frame = { thread, level: 0 };
  // The library seldom has debug information, but its probe gives the object and the type's descriptor.
  const symbolAt = (address: string): Promise<string> => unlessRefused(symbolContaining(gdb, address, frame), '');
  const valueOf = (expression: string): Promise<string> => unlessRefused(evaluateToText(gdb, expression, frame), '');
  const typeName = /^typeinfo for (.*?)(?:@\S+)? in section/.exec(await symbolAt('$_probe_arg1'))?.[1];
  // Where what(), the third virtual function, is the standard one, the message is in the second word.
  const standard = /^std::(runtime|logic)_error::what/.test(await symbolAt('((void ***) $_probe_arg0)[0][2]'));
  const message = standard
    ? (await valueOf('((char **) $_probe_arg0)[1]')).replace(/^0x\w+ /, '')
    : await valueOf('$_exception');
  return {
    exceptionId: typeName ?? 'C++ exception',
    description: `${event === 'throw' ? 'Thrown' : 'Caught'}${message && `: ${message}`}`,
    breakMode: 'always',
    details: { typeName, message },
  };
}

/** Rust has printed the message by now, and its payload is of a type that only the panicking code knows. */
function explainPanic({ recentOutput }: Debuggee): Info {
  const start = recentOutput.lastIndexOf('panicked at ');
  const description =
    start < 0
      ? 'The thread panicked.'
      : recentOutput
          .slice(start)
          .split(/\n(?:note:|stack backtrace:)/)[0]
          ?.trim();
  return { exceptionId: 'Rust panic', description, breakMode: 'always' };
}
