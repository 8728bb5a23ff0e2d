/** Finds the modules that Go has built, and chooses a layout for each. */
import { attempt, Unsupported, type Section, type Target } from '../../api';
import { about } from './about';
import type { GoFunction } from './functions';
import { findModuleData, Image } from './image';
import { AARCH64 } from './processors/aarch64';
import type { Processor } from './processors/processor';
import { X86_64 } from './processors/x86-64';
import { countedTextAt, stringAt } from './reading';
import { signalRanges } from './signals';
import { LAYOUTS, ModuleData, type Layout } from './versions';

const PROCESSORS: Record<string, Processor | undefined> = { 'x86-64': X86_64, aarch64: AARCH64 };

/** In the build information. Up to Go 1.17 it has a pointer to the version, and since then the text itself. */
const BUILD_INFO = { flags: 15n, isInline: 2, pointer: 16n, text: 32n };

/** A process may load a further library at any time, and gdb tells of one before it is relocated. So each is read late. */
export class GoProcess {
  private readonly known = new Map<string, Image>();

  constructor(private readonly target: Target) {}

  get images(): Image[] {
    return this.target.cached(this, () => this.modules.flatMap((section) => this.imageOf(section) ?? []));
  }

  /** The build information of each module that we can read. */
  get modules(): Section[] {
    const { target } = this;
    return target.sections(about.signs.section).filter((one) => this.known.has(keyOf(one)) || layoutOf(target, one));
  }

  codeAt(pc: bigint): { image: Image; fn: GoFunction } | undefined {
    for (const image of this.images) {
      const fn = attempt(() => image.functions.at(pc));
      if (fn) return { image, fn };
    }
    return undefined;
  }

  private imageOf(section: Section): Image | undefined {
    const { target, known } = this;
    const read = (): Image | undefined => {
      const [layout, processor] = [layoutOf(target, section), PROCESSORS[target.architecture]];
      const moduleData = findModuleData(target, section.module);
      return layout && processor && moduleData ? new Image(target, layout, processor, moduleData) : undefined;
    };
    const image = known.get(keyOf(section)) ?? attempt(read);
    if (image) known.set(keyOf(section), image);
    return image;
  }
}

const keyOf = ({ module, start }: Section): string => `${start} ${module}`;

export function detectGo(target: Target): GoProcess | Unsupported | undefined {
  const [first] = target.sections(about.signs.section);
  if (!first) return undefined;
  const go = new GoProcess(target);
  const isKnown = PROCESSORS[target.architecture] !== undefined;
  const isLoaded = ({ module }: Section): boolean => findModuleData(target, module) !== undefined;
  if (isKnown && (go.images.length > 0 || go.modules.some((one) => !isLoaded(one)))) return go;

  const version = attempt(() => versionOf(target, first))?.replace(/^go/, '');
  const found = !version ? 'an unknown release of Go' : `Go ${version}`;
  const detail = !isKnown
    ? ` on ${target.architecture}`
    : go.modules.length > 0
      ? ' with tables of an unknown form'
      : '';
  return new Unsupported(found + detail, undefined, (signal, { pc }) => {
    const isInGo = attempt(() => mayBeGoCode(target, pc)) ?? false;
    return signalRanges(signal, isInGo ? { start: pc, end: pc + 1n } : undefined);
  });
}

function versionOf(target: Target, { start }: Section): string {
  const isInline = target.readU8(start + BUILD_INFO.flags) & BUILD_INFO.isInline;
  const text = isInline
    ? countedTextAt(target, start + BUILD_INFO.text)
    : stringAt(target, target.readPointer(start + BUILD_INFO.pointer));
  return /^[ -~]{0,80}/.exec(text)?.[0] ?? '';
}

/** A version reads `go1.22.3`, `go1.23rc1` or `go1.24.1 X:boringcrypto`. One from between two releases begins with `devel`. */
function layoutOf(target: Target, section: Section): Layout | undefined {
  const version = attempt(() => versionOf(target, section)) ?? '';
  return LAYOUTS[/^go(\d+\.\d+)(?!\d|-devel)/.exec(version)?.[1] ?? ''];
}

/** For a release that we do not know. Where not even the bounds of its code are found, the whole module counts. */
function mayBeGoCode(target: Target, pc: bigint): boolean {
  const path = target.moduleAt(pc)?.path;
  if (!path || !target.sections(about.signs.section).some(({ module }) => module === path)) return false;
  const moduleData = target.pointerSize === 8 ? findModuleData(target, path) : undefined;
  if (moduleData === undefined) return true;
  const { minPc, maxPc } = ModuleData.at(target, moduleData);
  return pc >= minPc && pc < maxPc;
}
