/** The texts that a client opens by `sourceReference`. A reference lasts for the session, and its text never changes. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';

export type Text = DAP.SourceResponse['body'];

interface Entry {
  reference: number;
  key?: string;
  /** How to make the text, until it has been opened. */
  text: Text | (() => Promise<Text>);
}

/** Beyond either limit, the texts that were used longest ago are forgotten. */
const MAX_ENTRIES = 50_000;
const MAX_CHARACTERS = 32_000_000;

const lengthOf = ({ text }: Entry): number => (typeof text === 'function' ? 0 : text.content.length);

export class TextStore {
  /** In the order of their last use. */
  private readonly entries = new Map<number, Entry>();
  private readonly byKey = new Map<string, Entry>();
  private lastReference = 0;
  private characters = 0;

  /** Equal keys get one reference. Until that is opened, the latest way to make its text counts. */
  referenceFor(key: string, text: Entry['text']): number {
    const entry = this.byKey.get(key) ?? { reference: ++this.lastReference, key, text };
    this.byKey.set(key, entry);
    this.use(entry, text);
    return entry.reference;
  }

  /** Gives an entry a better key, now that its text is known. If another has that key, this one is left with none. */
  changeKey(from: string, to: string): void {
    const entry = this.byKey.get(from);
    if (!entry) return;
    this.byKey.delete(from);
    entry.key = this.byKey.has(to) ? undefined : to;
    if (entry.key) this.byKey.set(to, entry);
  }

  async open(reference: number): Promise<Text> {
    const entry = this.entries.get(reference);
    if (!entry) throw new Error(`There is no source ${reference} in this session.`);
    const text = typeof entry.text === 'function' ? await entry.text() : entry.text;
    this.use(entry, text);
    return text;
  }

  private use(entry: Entry, text: Entry['text']): void {
    if (this.entries.delete(entry.reference)) this.characters -= lengthOf(entry);
    if (typeof entry.text === 'function') entry.text = text;
    this.entries.set(entry.reference, entry);
    this.characters += lengthOf(entry);
    if (this.entries.size > MAX_ENTRIES || this.characters > MAX_CHARACTERS) this.shrink(entry);
  }

  private shrink(spared: Entry): void {
    for (const entry of this.entries.values()) {
      if (entry === spared || (this.entries.size <= MAX_ENTRIES && this.characters <= MAX_CHARACTERS)) return;
      this.entries.delete(entry.reference);
      this.characters -= lengthOf(entry);
      if (entry.key) this.byKey.delete(entry.key);
    }
  }
}
