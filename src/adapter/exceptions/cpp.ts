import { unlessRefused } from '../../gdb/gdb';
import { evaluateToText, symbolContaining } from '../../gdb/commands/variables';
import type { Stop } from '../stop/stop';
import { numberOf, textAt, type Info } from './inspect';

export async function explainCpp(stop: Stop, event: 'throw' | 'catch'): Promise<Info> {
  const { gdb } = stop.backend;
  const frame = { thread: stop.thread, level: 0 };
  // The library seldom has debug information, but its probe gives the object and the type's descriptor.
  const symbolAt = (address: string): Promise<string> => unlessRefused(symbolContaining(gdb, address, frame), '');
  const typeName = /^typeinfo for (.*?)(?:@\S+)? in section/.exec(await symbolAt('$_probe_arg1'))?.[1];
  // Where what(), the third virtual function, is the standard one, the message is in the second word.
  const standard = /^std::(runtime|logic)_error::what/.test(await symbolAt('((void ***) $_probe_arg0)[0][2]'));
  const address = standard ? await numberOf(stop, '((char **) $_probe_arg0)[1]') : undefined;
  const what = address === undefined ? undefined : await textAt(stop, address);
  const message = what === undefined ? await unlessRefused(evaluateToText(gdb, '$_exception', frame), '') : `"${what}"`;
  return {
    exceptionId: typeName ?? 'C++ exception',
    description: `${event === 'throw' ? 'Thrown' : 'Caught'}${message && `: ${message}`}`,
    breakMode: 'always',
    details: { typeName, message },
  };
}
