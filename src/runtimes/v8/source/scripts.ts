/** The scripts of a process. Long ones are read once, since reading a bundle takes longer than a stop may. */
import { ensure } from '../../../api';
import { startTimeOf } from '../../process-start';
import type { RuntimeSettings } from '../../builtin';
import type { Heap, Tagged } from '../heap/heap';
import { optionalName, readString, stringLength } from '../heap/strings';
import { isUnchangedSince, pathOf, readText } from './files';
import { Script } from './script';

type Slice = (from: number, to: number) => string;

const MAX_LENGTH = 128 << 20;
const MAX_LINE_OFFSET = 1 << 24;
const LONG = 16 << 10;
const HUGE = 1 << 20;
const SAMPLES = { length: 256, key: 3, file: 32 };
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
    const source = heap.field(object, heap.layout.script.source);
    const length = stringLength(heap, source);
    const facts = {
      id: heap.smi(object, heap.layout.script.id),
      name: optionalName(heap, heap.field(object, heap.layout.script.name)) ?? '',
      lineOffset: heap.smi(object, heap.layout.script.lineOffset),
      columnOffset: heap.smi(object, heap.layout.script.columnOffset),
    };
    ensure(length <= MAX_LENGTH && Math.abs(facts.lineOffset) <= MAX_LINE_OFFSET);
    const slice = (from: number, to: number): string => readString(heap, source, from, to);
    const scriptWith = (text: string, isFromFile = false): Script =>
      new Script({ ...facts, text, isFromFile }, this.settings);
    if (length < LONG) return scriptWith(slice(0, length));

    // Objects move, and each worker numbers its scripts from 1, so neither an address nor an id is a key.
    const key = JSON.stringify([facts, length, samples(slice, length, SAMPLES.key)]);
    const known = this.kept.get(key);
    if (known) return known;
    const file = length >= HUGE ? fromFile(facts.name, length, slice, heap.target.pid) : undefined;
    return this.keep(key, scriptWith(file ?? slice(0, length), file !== undefined));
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

/**
 * A file is read many times faster than the program's memory, so it stands in if it is older than the process.
 * The samples tell whether a loader has changed the text; they would miss a small edit.
 */
function fromFile(name: string, length: number, slice: Slice, pid: number | undefined): string | undefined {
  const path = pathOf(name) ?? '';
  const text = isUnchangedSince(path, startTimeOf(pid) ?? 0) ? readText(path) : undefined;
  if (text?.length !== length) return undefined;
  const inFile = samples((from, to) => text.slice(from, to), length, SAMPLES.file);
  return inFile === samples(slice, length, SAMPLES.file) ? text : undefined;
}

/** Pieces at even distances, from the start to the end. */
function samples(slice: Slice, length: number, count: number): string {
  const starts = Array.from({ length: count }, (_, index) => ((length - SAMPLES.length) * index) / (count - 1));
  return starts
    .map(Math.floor)
    .map((start) => slice(start, start + SAMPLES.length))
    .join('');
}
