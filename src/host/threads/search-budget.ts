/** How long a scheduler that searches memory may go on. The unit is the slice of work between two of its `'searching'`. */
import type { ThreadQuery } from '../../bridge/protocol';

type Occasion = ThreadQuery['occasion'];

const SLICES = { glance: 1, stop: 16, search: 8000 };

/** One for each scheduler and process. So that steps stay quick, they only glance until it has had something to list. */
export class SearchBudget {
  hasListed = false;
  private wasUnfinished = true;

  /** Gives the test of whether one more slice may follow. A search by the user adds to those that are `spent` at this stop. */
  open(occasion: Occasion, spent: number): (slices: number) => boolean {
    if (occasion === 'search') return (slices) => slices < spent + SLICES.search;
    return (slices) => slices < (this.isGlance(occasion) ? SLICES.glance : SLICES.stop);
  }

  /** Whether to tell the user of it. A glance seldom finishes, so it repeats the last answer, and the list does not flicker. */
  reportsUnfinished(occasion: Occasion, isUnfinished: boolean): boolean {
    if (this.isGlance(occasion)) return isUnfinished && this.wasUnfinished;
    if (occasion !== 'search') this.wasUnfinished = isUnfinished;
    return isUnfinished;
  }

  private isGlance(occasion: Occasion): boolean {
    return occasion === 'step' && !this.hasListed;
  }
}
