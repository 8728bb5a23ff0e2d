import type { SessionContext } from '../requests/handler';

export const CONSOLE_PROGRESS = 'console';
const SHOW_AFTER = 2000;

/** Offers to cancel a console command that takes long. While the program is stopped, an editor has no Pause button. */
export async function withProgress<T>(session: SessionContext, work: Promise<T>): Promise<T> {
  if (!session.client.supportsProgressReporting) return work;
  const progress = { progressId: CONSOLE_PROGRESS };
  let isShown = false;
  const timer = setTimeout(() => {
    isShown = true;
    session.emit('progressStart', { ...progress, title: 'Running a Debug Console command', cancellable: true });
  }, SHOW_AFTER);
  try {
    return await work;
  } finally {
    clearTimeout(timer);
    if (isShown) session.emit('progressEnd', progress);
  }
}
