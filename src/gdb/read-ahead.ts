import type { Gdb } from './gdb';
import type { MiTuple } from './mi/records';

/** What an editor asks for to redraw itself. Anything beyond is the user exploring. */
const MAX_QUESTIONS = 4;

/** `send` must be a command that changes nothing, and `key` must tell it from all others. */
export interface Question {
  key: string;
  send: () => Promise<MiTuple>;
}

/**
 * After a step, a client asks what it asked after the last one, a request at a time. Asking gdb all of it at once lets
 * gdb work while those requests travel. An answer is used only if gdb has been sent nothing else since.
 */
export class ReadAhead {
  /** Whether the current stop is the end of a step. A question may depend on that. */
  isAfterStep = false;
  private asked = new Map<string, () => Question>();
  private readonly answers = new Map<string, Promise<MiTuple>>();
  private validAt = 0;
  private listening = false;

  constructor(private readonly gdb: Gdb) {
    gdb.events.on('running', () => (this.listening = false));
  }

  /** `word` is called again at the next stop. */
  ask(word: () => Question): Promise<MiTuple> {
    const { key, send } = word();
    if (this.listening && this.asked.size < MAX_QUESTIONS) this.asked.set(key, word);
    const answer = this.validAt === this.gdb.commandCount ? this.answers.get(key) : undefined;
    this.answers.delete(key);
    return answer ?? send();
  }

  /** For each stop that the client is told of. A routine one is likely to be looked at like the last. */
  onStop(isRoutine: boolean, isStep: boolean): void {
    this.isAfterStep = isStep;
    const questions = isRoutine ? [...this.asked.values()].map((word) => word()) : [];
    this.asked = new Map();
    this.listening = true;
    this.answers.clear();
    for (const { key, send } of questions) this.answers.set(key, send());
    this.gdb.process.flush();
    for (const answer of this.answers.values()) answer.catch(() => undefined);
    this.validAt = this.gdb.commandCount;
  }
}
