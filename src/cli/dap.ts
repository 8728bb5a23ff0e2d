import { Session } from '../adapter/session/session';

/** Resolves when the client has left and everything that we started has ended. */
export function serveDap(): Promise<void> {
  return new Promise((resolve) => {
    const session = new Session(process.stdout, resolve);
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => session.shutdown());
    process.stdin.on('end', () => session.shutdown());
    // A message that is no JSON, or a broken stream. The session then ends itself.
    session.on('error', ({ body }: { body: string }) => console.error(`framewright: ${body}`));
    session.start(process.stdin, process.stdout);
  });
}
