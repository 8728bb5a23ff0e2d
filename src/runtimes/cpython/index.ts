/** CPython needs no unwinder: all of its code has unwind tables. */
import { defineFrameFilter } from '../../api';
import { refusalReporter } from '../interpreter-rows';
import type { Runtime, RuntimeSettings } from '../runtime';
import { detectPython, findEvaluationLoop } from './detect';
import { PythonStack } from './filter';

export function cpythonRuntime(settings: RuntimeSettings): Runtime {
  const refuse = refusalReporter();
  let known: { instance: string; python: ReturnType<typeof detectPython> } | undefined;
  return {
    filter: defineFrameFilter({
      name: 'cpython',
      priority: 10,
      activate(target) {
        known = undefined;
        return findEvaluationLoop(target) !== undefined;
      },
      filter(frames, target) {
        // A program may unload libpython and load another.
        const instance = `${target.pid} ${findEvaluationLoop(target)}`;
        if (known?.instance !== instance || !known.python) known = { instance, python: detectPython(target) };
        const { python } = known;
        if (!python) return frames;
        if ('runtime' in python) return new PythonStack(python, settings, target).decorate(frames);
        refuse(target, `Python frames are not shown: this is ${python.unsupported}, and only CPython 3.11 is known.`);
        return frames;
      },
    }),
  };
}
