/** Java frames in OpenJDK's virtual machine, from memory reads alone; and breakpoints and steps, through an agent. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { javaDebugger } from './debugger';
import { detectJvm, SUPPORTED, type Jvm } from './detect';
import { formatReference, REFERENCE_TYPES } from './formatter';
import { javaRows } from './rows';
import { passesSignal, signalRanges, SIGNALS } from './signals';
import { countVirtualThreads } from './threads/containers';
import { realThreadStatus, virtualThreads } from './threads/scheduler';
import { unwind } from './unwind';

const runtime = defineRuntime<Jvm, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectJvm,
  unwind: (frame, _target, jvm) => unwind(jvm, frame),
  signals: SIGNALS,
  signalRanges: (signal, frame, _target, { vm }) => signalRanges(vm, signal, frame),
  passesSignal: (signal, frame, _target, { vm }) => passesSignal(vm, signal, frame),
  filter: (frames, _target, jvm) => javaRows(jvm, frames),
  types: REFERENCE_TYPES,
  format: (value, _target, jvm) => formatReference(jvm, value),
  plural: 'virtual threads',
  logicalThreads: (_target, jvm) => virtualThreads(jvm),
  countLogicalThreads: (_target, { vm }) => countVirtualThreads(vm),
  threadStatus: (thread, _target, jvm) => realThreadStatus(jvm, thread),
});

export default [runtime, javaDebugger];
