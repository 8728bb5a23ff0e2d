/** What the client holds of sources. It keeps that through a restart, so this lasts for the whole session. */
import type { Debuggee } from '../debuggee/debuggee';
import { FilterTexts } from './filter-texts';
import { Listings } from './listings';
import { LoadedSources } from './loaded';
import { TextStore } from './text-store';

export class SessionSources {
  /** The texts that the client cannot open by a path, and so opens by a reference. */
  readonly store = new TextStore();
  readonly fromFilters: FilterTexts;
  readonly listings: Listings;
  readonly loaded = new LoadedSources();

  constructor(currentDebuggee: () => Promise<Debuggee>) {
    this.fromFilters = new FilterTexts(this.store, currentDebuggee);
    this.listings = new Listings(this.store, currentDebuggee);
  }
}
