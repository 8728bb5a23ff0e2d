/**
 * Has each command run under the right gdb settings. The user's radix, language and print limits hold for what they
 * type, but must not change what the views show. The bridge's settings.py lists them, and switches them.
 */
import type { GdbEvent } from '../events';

/** Between commands, and so for breakpoints' conditions and commands, `running` holds: nearly all of it is the user's. */
export type Profile = 'user' | 'views' | 'running';

/** A condition must read the same now as when gdb reads it again for a new library. `finish` needs the caller's frame. */
const FOR_RUNNING = /^-(exec-(?!finish)|break-insert)/;

/** For a command of our own; `undefined` if no setting can matter to it. */
export function profileFor(line: string): Profile | undefined {
  return line === '-list-features' ? undefined : FOR_RUNNING.test(line) ? 'running' : 'views';
}

export class SettingsSwitch {
  /** The profile of the next command that gdb reads, if it is known. */
  private inForce: Profile | undefined;
  /** Most users change none of the settings, and then nothing needs switching. */
  private mayDiffer = true;
  private doubts = 0;
  private isReturnDue = false;

  /** `send` puts a profile in force, and answers whether the profiles differ. */
  constructor(private readonly send: (profile: Profile) => Promise<boolean>) {}

  /** Call it just before a command is sent. */
  prepareFor(profile: Profile): void {
    if (this.mayDiffer && profile !== this.inForce) this.use(profile);
    if (profile === 'user') this.doubt();
    if (!this.mayDiffer || profile === 'running' || this.isReturnDue) return;
    this.isReturnDue = true;
    // Commands that are sent together share one switch.
    process.nextTick(() => {
      this.isReturnDue = false;
      if (this.inForce !== 'running') this.use('running');
    });
  }

  update(event: GdbEvent): void {
    // gdb does not announce `set radix`, which a breakpoint's commands may hold.
    const hasRunCommands = event.kind === 'breakpointModified' && !!event.breakpoint.commands?.length;
    if (event.kind === 'settingChanged' || hasRunCommands) this.doubt();
  }

  /** Notes that a setting may have changed. */
  private doubt(): void {
    this.doubts++;
    this.mayDiffer = true;
    this.inForce = undefined;
  }

  private use(profile: Profile): void {
    const { doubts } = this;
    this.inForce = profile;
    this.send(profile).then(
      (differ) => (this.mayDiffer = differ || doubts !== this.doubts),
      () => this.doubt(),
    );
  }
}
