/** The hooks that come with Framewright. */
import { prologueUnwinder } from '../../runtimes/prologue';
import { BUILTIN_MODULE, type HostSetup } from '../protocol';
import type { Candidate } from './loader';
import { fileMatcher } from './file-matcher';

export function builtinHooks({ builtins }: HostSetup): Candidate[] {
  const matchers = builtins.prologueObjfiles.map(fileMatcher);
  const prologue = prologueUnwinder(({ path }) => matchers.some((matches) => matches(path)));
  return [prologue]
    .filter(({ name }) => builtins.enabled[name] !== false)
    .map((hook) => ({ hook, entry: { kind: 'unwinder', module: BUILTIN_MODULE, options: {} } }));
}
