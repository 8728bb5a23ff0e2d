import type { Signal } from '../../gdb/mi/stops';
import type { Debuggee } from '../debuggee/debuggee';
import type { Stop } from '../stop/stop';
import { toHex } from '../../bridge/protocol';
import { numberOf, raisingRows, textAt, type Info } from './inspect';

/** By the signal's `si_code`, from 1. */
const FAULT_CAUSES: Record<string, string[]> = {
  SIGSEGV: ['the address is not mapped', 'the access is not permitted'],
  SIGBUS: ['the address is misaligned', 'nothing backs the address'],
  SIGFPE: ['an integer was divided by zero', 'an integer overflowed', 'a floating-point number was divided by zero'],
  SIGILL: ['the opcode is illegal', 'the operand is illegal'],
};
/** The `si_code` of kill and of tkill. */
const SENT_CODES = [0, -6];
/** glibc's record of why it aborts has its size first, and then the text. */
const ABORT_MESSAGE_OFFSET = 4n;
const TERMINATE_REPORT =
  /terminate called after throwing an instance of '(.*)'\r?\n(?: {2}what\(\): {2}([^]*?)\r?\n)?$/;

export async function explainSignal(debuggee: Debuggee, stop: Stop, { name, meaning }: Signal): Promise<Info> {
  const reason = name === 'SIGABRT' ? await explainAbort(debuggee, stop) : undefined;
  if (reason) return reason;
  const [rawCode, address, sender] = await Promise.all(
    ['si_code', '_sifields._sigfault.si_addr', '_sifields._kill.si_pid'].map((path) =>
      numberOf(stop, `$_siginfo.${path}`),
    ),
  );
  const code = rawCode === undefined ? NaN : Number(BigInt.asIntN(32, rawCode));
  const cause = FAULT_CAUSES[name]?.[code - 1];
  const detail =
    cause && address !== undefined
      ? ` at ${toHex(address)}: ${cause}`
      : SENT_CODES.includes(code)
        ? `, sent by process ${sender}`
        : '';
  return { exceptionId: name, description: `${meaning}${detail}.`, breakMode: 'always' };
}

/** A failed `assert`, a check of the C library's own, or a C++ exception that nothing caught. */
async function explainAbort({ recentOutput }: Debuggee, stop: Stop): Promise<Info | undefined> {
  const rows = await raisingRows(stop);
  if (rows.some(({ name }) => /^std::terminate\b/.test(name))) {
    // Only the C++ library can call what(), and it has just printed the result.
    const report = recentOutput.slice(Math.max(recentOutput.lastIndexOf('terminate called'), 0));
    const [, typeName, what] = TERMINATE_REPORT.exec(report) ?? [];
    if (!typeName) return undefined;
    const message = what === undefined ? undefined : `"${what}"`;
    const description = `Not caught${message ? `: ${message}` : ''}`;
    return { exceptionId: typeName, description, breakMode: 'unhandled', details: { typeName, message } };
  }

  // glibc never clears its record, so that counts only if glibc itself has called abort().
  const index = rows.findIndex(({ name }) => /^(__GI_)?abort$/.test(name));
  if (index < 0 || rows[index]?.frame?.module !== rows[index + 1]?.frame?.module) return undefined;
  const record = await numberOf(stop, '*(char **) &__abort_msg');
  const message = record ? (await textAt(stop, record + ABORT_MESSAGE_OFFSET))?.trim() : undefined;
  return message
    ? { exceptionId: 'SIGABRT', description: message, breakMode: 'always', details: { message } }
    : undefined;
}
