import { messageOf } from '../../common/errors';
import type { ScriptListener } from '../../gdb/console/script-runner';
import type { DebuggeeListener } from '../debuggee/listener';

/** A shell command that takes longer, such as a build, shows its output as it comes. */
const STREAM_AFTER = 2000;
/** So does any command that prints more than this. */
const MAX_HELD = 1024 * 1024;

/** What a console entry prints. It is the entry's answer, unless that cannot wait for the end. */
export class ConsoleReply implements ScriptListener {
  private held = '';
  private streaming = false;
  private answeredEarly = false;
  private timer: NodeJS.Timeout | undefined;
  private answer: (text: string) => void = () => undefined;

  constructor(private readonly listener: DebuggeeListener) {}

  of(work: Promise<void>): Promise<string> {
    return new Promise((resolve, reject) => {
      this.answer = resolve;
      work.then(
        () => resolve(this.takeHeld().trimEnd()),
        (error) => {
          if (this.answeredEarly) return this.listener.problem(messageOf(error));
          this.endLine();
          reject(new Error(`${this.takeHeld()}${messageOf(error)}`, { cause: error }));
        },
      );
    });
  }

  print(text: string, from: 'gdb' | 'child'): void {
    if (this.streaming) return this.listener.output('gdb', text);
    this.held += text;
    if (this.held.length > MAX_HELD) this.stream();
    else if (from === 'child') this.timer ??= setTimeout(() => this.stream(), STREAM_AFTER);
  }

  report(message: string): void {
    if (this.streaming) return this.listener.problem(message);
    this.endLine();
    this.held += `${message}\n`;
  }

  /** The program may never stop again. */
  resumed(): void {
    this.stream();
    this.answeredEarly = true;
    this.answer('');
  }

  private endLine(): void {
    if (this.held && !this.held.endsWith('\n')) this.held += '\n';
  }

  private stream(): void {
    const text = this.takeHeld();
    if (text) this.listener.output('gdb', text);
  }

  private takeHeld(): string {
    const { held } = this;
    clearTimeout(this.timer);
    [this.held, this.streaming] = ['', true];
    return held;
  }
}
