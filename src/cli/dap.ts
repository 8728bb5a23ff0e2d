import { Session } from '../adapter/session';

/** Resolves when the client has left and everything that we started has ended. */
export function serveDap(): Promise<void> {
  return new Promise((resolve) => {
    const session = new Session(resolve);
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => session.shutdown());
    process.stdin.on('end', () => session.shutdown());
    session.start(process.stdin, process.stdout);
  });
}
