import type { OpenRequest, SessionContext } from './handler';

/** Shows how far a request has come in a container, once it has said so, and lets the user cancel it. */
export async function withWalkProgress<T>(
  session: SessionContext,
  request: OpenRequest,
  work: (onProgress: (share: number) => void) => Promise<T>,
): Promise<T> {
  const { seq: requestId, progressId } = request;
  let shown: number | undefined;
  try {
    return await work((share) => {
      if (request.isCancelled()) throw new Error('cancelled');
      const percentage = Math.floor(100 * share);
      if (!session.client.supportsProgressReporting || percentage <= (shown ?? -1)) return;
      const title = 'Walking through a large container';
      if (shown !== undefined) session.emit('progressUpdate', { progressId, percentage });
      else session.emit('progressStart', { progressId, requestId, title, percentage, cancellable: true });
      shown = percentage;
    });
  } finally {
    if (shown !== undefined) session.emit('progressEnd', { progressId });
  }
}
