import type { Tagged } from '../heap/heap';
import type { TranslatedValue } from './translation';

/** How far a call of a function has got. */
export interface Place {
  shared: Tagged;
  /** In the function's script; `undefined` if it is not known. */
  offset: number | undefined;
  /** False if the offset is only the nearest that V8 has recorded. */
  exact: boolean;
  /** Where the call's values are, if it is optimised and V8 has recorded that. */
  translated?: Translated;
}

export interface Translated {
  values: TranslatedValue[];
  literal: (index: number) => Tagged;
}
