/** Makes what hooks do to their process reach the user: printing, and exiting. */
import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { endHost, report } from './descriptors';
import { now } from './deadline';

/** Enough for a line or two on each frame of a page; an endless loop of prints would freeze the editor. */
const MAX_PRINTS_PER_SECOND = 2000;

export function redirectOutput(): void {
  let windowStart = -Infinity;
  let prints = 0;
  const streamFor = (stream: 'stdout' | 'stderr'): Writable => {
    const writable = new Writable({
      write(chunk: Buffer, _encoding, done) {
        if (now() - windowStart > 1000) [windowStart, prints] = [now(), 0];
        prints++;
        if (prints <= MAX_PRINTS_PER_SECOND) report({ type: 'output', text: chunk.toString() });
        if (prints === MAX_PRINTS_PER_SECOND + 1) {
          const text = `Hooks print more than ${MAX_PRINTS_PER_SECOND} times a second; the rest is left out.\n`;
          report({ type: 'output', text });
        }
        done();
      },
    });
    Object.defineProperty(process, stream, { value: writable });
    return writable;
  };
  const redirected = new Console(streamFor('stdout'), streamFor('stderr'));
  // In place, so that `import ... from 'node:console'` gets it too.
  Object.assign(console, redirected);
}

export function reportExits(): void {
  process.on('exit', (code) => {
    report({ type: 'fatal', problem: `called process.exit(${code})`, stack: new Error().stack });
    endHost();
  });
}
