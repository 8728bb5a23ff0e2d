/** CPython needs no unwinder: all of its code has unwind tables. */
import { defineFrameFilter } from '../../api';
import { refusalReporter } from '../interpreter-rows';
import type { Runtime, RuntimeSettings } from '../runtime';
import { detectPython, findEvaluationLoop } from './detect';
import { PythonStack } from './filter';

export function cpythonRuntime(settings: RuntimeSettings): Runtime {
  const refuse = refusalReporter();
  return {
    filter: defineFrameFilter({
      name: 'cpython',
      priority: 10,
      activate: (target) => findEvaluationLoop(target) !== undefined,
      filter(frames, target) {
        // At every stop, since a program may unload libpython and load another.
        const python = target.cached(detectPython, () => detectPython(target));
        if (!python) return frames;
        if ('runtime' in python) return new PythonStack(python, settings, target).decorate(frames);
        refuse(target, `Python frames are not shown: this is ${python.unsupported}, and only CPython 3.11 is known.`);
        return frames;
      },
    }),
  };
}
