/** Breakpoints and steps in Java code, by the JVMTI agent in ../agent. */
import { defineGuestDebugger, Unsupported } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { about } from '../about';
import { PROCESSORS } from '../processors';
import { findTables } from '../vm/tables';
import { JavaSession } from './session';

export const javaDebugger = defineGuestDebugger<RuntimeSettings>({
  name: about.name,
  title: about.title,
  language: about.language,
  expressions: { operators: true, self: 'this', literalBits: 32, assignsOnly: true },
  claims: (path) => path.endsWith('.java'),
  connect(guest, settings) {
    if (!findTables(guest)) return undefined;
    return PROCESSORS[guest.architecture]
      ? new JavaSession(guest, settings)
      : new Unsupported(`Java's breakpoints are not supported on ${guest.architecture}.`);
  },
});
