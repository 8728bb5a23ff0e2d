/** The scripts of a process. Long ones are read once, since reading a bundle takes longer than a stop may. */
import type { RuntimeSettings } from '../../runtime';
import { BadObject, type Heap, type Tagged } from '../heap/heap';
import { optionalName, readString, stringLength } from '../heap/strings';
import { SCRIPT } from '../layouts';
import { Script } from './script';

const MAX_LENGTH = 128 << 20;
const MAX_LINE_OFFSET = 1 << 24;
const LONG = 16 << 10;
const SAMPLE = 256;
/** In characters. The hook host's heap is limited. */
const MAX_KEPT = 128 << 20;

export class Scripts {
  private readonly kept = new Map<string, Script>();
  private keptLength = 0;

  constructor(
    private readonly heap: Heap,
    private readonly settings: RuntimeSettings,
  ) {}

  get(object: Tagged): Script {
    return this.heap.target.cached(`v8 script ${object}`, () => this.read(object));
  }

  private read(object: Tagged): Script {
    const { heap } = this;
    const source = heap.field(object, SCRIPT.source);
    const length = stringLength(heap, source);
    const facts = {
      id: heap.smi(object, SCRIPT.id),
      name: optionalName(heap, heap.field(object, SCRIPT.name)) ?? '',
      lineOffset: heap.smi(object, SCRIPT.lineOffset),
      columnOffset: heap.smi(object, SCRIPT.columnOffset),
    };
    if (length > MAX_LENGTH || Math.abs(facts.lineOffset) > MAX_LINE_OFFSET) throw new BadObject();
    const load = (): Script => new Script({ ...facts, text: readString(heap, source, 0, length) }, this.settings);
    if (length < LONG) return load();

    // Objects move, and each worker numbers its scripts from 1, so neither an address nor an id is a key.
    const samples = [0, length >> 1, length - SAMPLE].map((at) => readString(heap, source, at, at + SAMPLE));
    const key = JSON.stringify([facts, length, samples]);
    return this.kept.get(key) ?? this.keep(key, load());
  }

  private keep(key: string, script: Script): Script {
    this.keptLength += script.text.length;
    if (this.keptLength > MAX_KEPT) {
      this.kept.clear();
      this.keptLength = script.text.length;
    }
    this.kept.set(key, script);
    return script;
  }
}
