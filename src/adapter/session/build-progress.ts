/** Shows a build to the client: cargo's and the compiler's words in the Debug Console, and progress that can be cancelled. */
import { basename } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { BuildListener } from '../cargo/build';
import { lineShift, type SessionContext } from '../requests/handler';
import { reportProblem } from './events';

export const BUILD_PROGRESS = 'build';

export function buildEventsFor(session: SessionContext): BuildListener {
  return {
    showsColours: session.client.supportsANSIStyling ?? false,
    status(line) {
      session.emit('output', { category: 'console', output: `${line}\n` });
      const message = stripVTControlCharacters(line).trim();
      if (message && session.client.supportsProgressReporting)
        session.emit('progressUpdate', { progressId: BUILD_PROGRESS, message });
    },
    diagnostic({ isError, text, place }) {
      const link = place && {
        source: { name: basename(place.path), path: place.path },
        line: place.line + lineShift(session),
      };
      session.emit('output', { category: isError ? 'stderr' : 'console', output: text, ...link });
    },
    problem: (message) => reportProblem(session, message),
  };
}
