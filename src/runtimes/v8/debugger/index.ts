/** Breakpoints, steps and expressions in JavaScript, through an agent that uses V8's inspector on the script's own thread. */
import { extname } from 'node:path';
import { attempt, defineGuestDebugger, Unsupported } from '../../../api';
import type { RuntimeSettings } from '../../builtin';
import { startOf } from '../../file-start';
import { about } from '../about';
import { detectV8 } from '../detect';
import { isFile } from '../source/files';
import { missingSymbol } from './isolate';
import { NodeSession } from './session';

/** Scripts, and the files that are compiled to them with a source map. */
const ENDINGS = /^\.(?:[cm]?[jt]s|[jt]sx|coffee|vue|svelte)$/;

/** Whether a file begins with a line such as `#!/usr/bin/env node`. */
function isCommand(path: string): boolean {
  return isFile(path) && /^#!.*\bnode(?:js)?\b/.test(startOf(path, 128));
}

export const nodeDebugger = defineGuestDebugger<RuntimeSettings>({
  name: about.name,
  title: about.title,
  language: about.language,
  expressions: { keysAreMembers: true },
  claims: (path) => (extname(path) ? ENDINGS.test(extname(path)) : isCommand(path)),
  connect(guest, settings) {
    if (guest.symbol(about.signs.symbol) === undefined) return undefined;
    const v8 = attempt(() => detectV8(guest, settings));
    if (v8 === undefined) return undefined;
    const refusal = (found: string): Unsupported =>
      new Unsupported(`JavaScript cannot be debugged here: this is ${found}.`);
    if (v8 instanceof Unsupported) return refusal(v8.found);
    if (!guest.isLocal) return new Unsupported('JavaScript cannot be stopped under a debug server.');
    const missing = missingSymbol(guest);
    return missing ? refusal(`a V8 without Node's symbol ${missing}`) : new NodeSession(guest, v8.heap, settings);
  },
});
