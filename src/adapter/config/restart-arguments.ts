import { hookSettings } from './schema';

type Arguments = Record<string, unknown>;

const hooksIn = (args: Arguments): string => JSON.stringify(Object.keys(hookSettings).map((key) => args[key]));

/** A client restarts with the arguments of the launch, which know nothing of hook settings that have changed since. */
export class RestartArguments {
  private launched: Arguments = {};
  private changed: Arguments = {};

  launchedWith(args: Arguments): Arguments {
    [this.launched, this.changed] = [args, {}];
    return args;
  }

  keep(settings: Arguments): void {
    this.changed = Object.fromEntries(Object.keys(hookSettings).map((key) => [key, settings[key]]));
  }

  /** Arguments with other hooks than the launch's are newer than any that were kept. */
  from(given = this.launched): Arguments {
    return hooksIn(given) === hooksIn(this.launched) ? { ...given, ...this.changed } : this.launchedWith(given);
  }
}
