/** Finds PHP in a process, chooses the layout for its version, and proves that it fits. */
import { attempt, Unsupported, type StructView, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { PROCESSORS } from './processors';
import type { LoopShape, Processor } from './processors/processor';
import { isRoutine } from './signals';
import { Bucket, Extension, Instruction, OPCODE, Table, Zval } from './structs';
import { VERSIONS, type Layout } from './versions';

/** The PHP of one process. */
export interface Php {
  target: Target;
  settings: RuntimeSettings;
  layout: Layout;
  processor: Processor;
  globals: ReturnType<Layout['globals']['at']>;
  /** The interpreter's loop, `execute_ex`. */
  loop: LoopShape;
  /** The path of the program or library that holds the interpreter. */
  module: string;
  /** The entries of the classes that get special treatment. */
  classes: Record<'closure' | 'fiber' | 'generator', bigint>;
  /** For nameless code whose frame has the size of the loop's: whether it is part of the loop. */
  coldCode: Map<bigint, boolean>;
}

type Core = StructView<{ api: 'u32'; isDebug: 'u8'; version: 'string' }>;

/** The only kind of VM that keeps the running call and its instruction in two fixed registers. */
const HYBRID_VM = 4;
const OTHER_VMS: Record<number, string | undefined> = { 1: 'the calling VM', 5: 'the tail-calling VM' };

const refuse = (found: string): Unsupported => new Unsupported(found, isRoutine);

export function detectPhp(target: Target, settings: RuntimeSettings): Php | Unsupported | undefined {
  const processor = PROCESSORS[target.architecture];
  if (!processor || target.pointerSize !== 8) return refuse(`a PHP for ${target.architecture}`);
  if (target.symbol('zend_ce_fiber') === undefined) return refuse('a PHP older than 8.1');
  const classOf = (name: string): bigint => target.readPointer(target.symbol(`zend_ce_${name}`) ?? 0n);
  // PHP registers this class after all else that is read here.
  if (classOf('fiber') === 0n) return undefined;

  const core = attempt(() => coreExtension(target));
  const series = core && attempt(() => /^\d+\.\d+/.exec(core.version)?.[0]);
  if (!core || !series) return refuse('a build of PHP that does not tell its version');
  const name = `PHP ${series}`;
  const layout = VERSIONS[series];
  if (!layout) return refuse(name);
  const address = target.symbol('executor_globals');
  if (address === undefined) return refuse(`a thread-safe build of ${name}`);
  if (core.isDebug) return refuse(`a debug build of ${name}`);
  const kind = processor.returnedConstant(target, target.symbol('zend_vm_kind') ?? 0n);
  if (kind !== HYBRID_VM) return refuse(`${name} with ${OTHER_VMS[kind ?? 0] ?? 'another kind of VM'}`);

  const globals = layout.globals.at(target, address);
  if (core.api !== layout.api || !attempt(() => hasFixedInstructions(target, globals)))
    return refuse(`a build of ${name} with another layout`);
  const start = target.symbol('execute_ex') ?? 0n;
  const [loop, module] = [attempt(() => processor.readPrologue(target, start)), target.moduleAt(start)?.path];
  if (!loop || !module) return refuse(`a build of ${name} whose interpreter has another kind of frame`);
  const classes = { closure: classOf('closure'), fiber: classOf('fiber'), generator: classOf('generator') };
  return { target, settings, layout, processor, globals, loop, module, classes, coldCode: new Map() };
}

/** The engine registers itself as the first extension. */
function coreExtension(target: Target): Core {
  const { slots } = Table.at(target, target.symbol('module_registry') ?? 0n);
  return Extension.at(target, Zval.at(target, Bucket.at(target, slots).value).pointer);
}

/** These lie behind most of the fields that are read, and one lies behind a whole function, so they pin down both layouts. */
function hasFixedInstructions(target: Target, { exceptionHandlers, trampoline }: Php['globals']): boolean {
  return (
    [0, 1, 2].every((index) => Instruction.at(target, exceptionHandlers, index).opcode === OPCODE.handleException) &&
    Instruction.at(target, trampoline).opcode === OPCODE.trampoline
  );
}
