/** Bounds what hooks print. Making a hook wait for the client would use up its `hookTimeout`, so the excess is dropped. */

/** In characters: what may come at once, and how much of that allowance returns in a second. */
const BURST = 1_000_000;
const PER_SECOND = 50_000;
/** Each print is a message to the client, however short its text. */
const MESSAGE_COST = 100;
const NOTICE = '\nHooks print more than the Debug Console can take; some of it is left out.\n';

export class PrintLimit {
  private allowance = BURST;
  private since = performance.now();
  private isDropping = false;

  /** What to show of a print, which may be nothing. */
  admit(text: string): string {
    const now = performance.now();
    this.allowance = Math.min(this.allowance + ((now - this.since) / 1000) * PER_SECOND, BURST);
    this.since = now;
    // Waiting for a second's worth keeps the notices apart.
    if (this.isDropping && this.allowance < PER_SECOND) return '';
    const room = Math.max(Math.floor(this.allowance) - MESSAGE_COST, 0);
    this.isDropping = text.length > room;
    this.allowance -= Math.min(text.length, room) + MESSAGE_COST;
    // A slice would keep the whole text in memory.
    return this.isDropping ? Buffer.from(text.slice(0, room)).toString() + NOTICE : text;
  }
}
