/** Breakpoints, steps and expressions in Python, by the agent in ../agent. */
import { attempt, defineGuestDebugger, Unsupported } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { about } from '../about';
import { detectPython, type Python } from '../detect';
import { PROCESSORS } from '../processors';
import { SUPPORTED } from '../versions';
import { whyNotLoaded } from './loading';
import { isPythonSource } from './sources';
import { PythonSession } from './session';

export const pythonDebugger = defineGuestDebugger<RuntimeSettings>({
  name: about.name,
  title: about.title,
  language: about.language,
  expressions: { negativeIndices: true },
  claims: isPythonSource,
  connect(guest, settings) {
    const loop = guest.symbol('_PyEval_EvalFrameDefault') ?? guest.symbol('PyEval_EvalFrameEx');
    if (loop === undefined || guest.symbolAt(loop)?.name.endsWith('@plt')) return undefined;
    const find = (): Python | Unsupported | undefined => attempt(() => detectPython(guest, settings));
    const found = find();
    if (found instanceof Unsupported) return new Unsupported(`This is ${found.found}, and only ${SUPPORTED} is known.`);
    if (!PROCESSORS[guest.architecture])
      return new Unsupported('Python scripts can be stopped only on x86-64 and AArch64.');
    if (!guest.isLocal) return new Unsupported('Python scripts cannot be stopped under a debug server.');
    const refusal = whyNotLoaded();
    if (refusal) return new Unsupported(refusal);
    return new PythonSession(guest, () => {
      const python = find();
      return python instanceof Unsupported ? undefined : python;
    });
  },
});
