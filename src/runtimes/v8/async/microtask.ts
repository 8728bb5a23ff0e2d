/** The microtask that a thread is running, and the promise that waits for its end. */
import type { Frame } from '../../../api';
import type { Builtin } from '../code/code-map';
import { builtinOf, scriptOf, sharedOf } from '../heap/functions';
import type { Heap, Tagged } from '../heap/heap';
import { currentIsolate, isIsolate } from '../stack/current-isolate';
import { generatorOf, promiseIn, promiseOf } from './promises';

/** The handlers by which V8 goes on after an `await`, or after one that a generator's `yield` or `return` implies. */
const RESUMES = /^Async(?:FunctionAwait|Generator(?:Await|YieldWithAwait|Return))(?:Resolve|Reject)Closure$/;
const MAX_BOUND = 16;

/** The microtask, if it is a promise's reaction. No symbol tells which root holds it, but the loop's first write does. */
export function runningTask(heap: Heap, loop: Frame, code: Builtin): Tagged | undefined {
  const { processor, target } = heap;
  const offset = processor.firstRootWrittenBy(target, code.start);
  const held = (loop.register(processor.registers.roots) ?? 0n) - processor.rootsBias;
  const isolate = isIsolate(heap, held) ? held : currentIsolate(heap);
  if (isolate === undefined || offset === undefined) return undefined;
  const task = target.readU64(isolate + processor.rootsBias + offset);
  return heap.kindOf(task) === 'reactionJob' ? task : undefined;
}

/**
 * The function that a microtask calls or resumes, if that has source text.
 * A microtask also runs other code, such as the callbacks of `async_hooks`, which nothing awaits.
 */
export function functionOfTask(heap: Heap, task: Tagged): Tagged | undefined {
  let callee = heap.field(task, heap.layout.reactionJob.handler);
  if (resumes(heap, callee)) callee = heap.field(generatorOf(heap, callee), heap.layout.generator.function);
  for (let count = 0; count < MAX_BOUND && heap.kindOf(callee) === 'boundFunction'; count++)
    callee = heap.field(callee, heap.layout.boundFunction.target);
  const shared = sharedOf(heap, callee);
  return shared && scriptOf(heap, shared) && shared;
}

/** The promise that gets the result of the function which a microtask is running. */
export function promiseOfTask(heap: Heap, task: Tagged): Tagged | undefined {
  const { reactionJob, generator: fields, generatorState } = heap.layout;
  const handler = heap.field(task, reactionJob.handler);
  // Without a handler, the task only passes a result on.
  if (heap.is(handler, 'oddball')) return undefined;
  if (!resumes(heap, handler)) return promiseIn(heap, heap.field(task, reactionJob.derived));
  const generator = generatorOf(heap, handler);
  return heap.smi(generator, fields.state) === generatorState.running ? promiseOf(heap, generator) : undefined;
}

function resumes(heap: Heap, handler: Tagged): boolean {
  return RESUMES.test(builtinOf(heap, handler) ?? '');
}
