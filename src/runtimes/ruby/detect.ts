/** Finds CRuby in a process, chooses the layout for its version, and proves that layout on what the process holds. */
import { attempt, defineStruct, ensure, Unsupported, type Module, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { exportedValue, findVariable, mayBePointer } from './module-data';
import { PROCESSORS, type Processor } from './processors';
import type { Ruby } from './ruby';
import { signalPasser } from './signals';
import { ControlFrames } from './stack/control-frames';
import { Iseq } from './stack/iseq';
import { tagsOf } from './stack/tags';
import { nameOfClass } from './values/classes';
import { findSymbolTable } from './values/symbols';
import { COMMON, VERSIONS, type Layout } from './versions';

export function detectRuby(target: Target, settings: RuntimeSettings): Ruby | Unsupported | undefined {
  const [code, versionText] = [target.symbol('rb_iseq_eval_main'), target.symbol('ruby_version')];
  const module = code === undefined ? undefined : target.moduleAt(code);
  if (!module || versionText === undefined) return undefined;
  const version = target.readCString(versionText, 16);
  // A program's own copy of a variable stays zero until the loader has filled it.
  if (version === '') return undefined;

  const refuse = (found: string): Unsupported => new Unsupported(found, signalPasser(target));
  const [, series] = /^(\d+\.\d+)\.\d+$/.exec(version) ?? [];
  if (series === undefined) return refuse('a Ruby without a version number');
  const [row, processor] = [VERSIONS[series], PROCESSORS[target.architecture]];
  if (!row) return refuse(`Ruby ${version}`);
  if (!processor || target.pointerSize !== 8) return refuse(`a Ruby for ${target.architecture}`);
  const layout = layoutOn(target, processor, row);

  // Complex is among the last classes that Ruby makes.
  if (!exportedValue(target, 'rb_cComplex')) return undefined;
  const otherBuild = refuse(`a build of Ruby ${version} with another layout`);
  const vmVariable = target.cached('ruby vm', () => findVm(target, module, layout));
  if (vmVariable === undefined) return isRunning(target) ? otherBuild : undefined;
  const ruby: Ruby = { target, settings, layout, processor, module, vmVariable, found: { loopTags: new Map() } };
  return attempt(() => proveLayout(ruby)) ? ruby : otherBuild;
}

/** A fiber holds a jump buffer before its links, and a thread a mutex before its name. */
function layoutOn(target: Target, { excess }: Processor, row: Layout): Layout {
  const jitLink = Number(row.fiber.offsetOf(target, 'jitLink')) + excess.jumpBuffer;
  return {
    ...row,
    fiber: defineStruct({ ...row.fiber.fields, jitLink: ['pointer', jitLink] }),
    threadName: row.threadName.map((offset) => offset + excess.mutex),
  };
}

/** Without the symbol, a VM of another layout cannot be told from one that has shut down. */
function isRunning(target: Target): boolean {
  return Boolean(exportedValue(target, 'ruby_current_vm_ptr'));
}

function findVm(target: Target, module: Module, layout: Layout): bigint | undefined {
  return findVariable(target, module, {
    name: 'ruby_current_vm_ptr',
    near: 'rb_block_param_proxy',
    fits(address) {
      const vm = target.readPointer(address);
      if (!mayBePointer(vm)) return false;
      const { mainThread, mainRactor } = COMMON.vm.at(target, vm);
      if (!mayBePointer(mainThread)) return false;
      const thread = layout.thread.at(target, mainThread);
      return thread.vm === vm && thread.ractor === mainRactor;
    },
  });
}

/** It reads only what is whole at every instruction. Whatever else is read later gets checks of its own. */
function proveLayout(ruby: Ruby): boolean {
  const { target, layout, vmVariable } = ruby;
  const { mainThread } = COMMON.vm.at(target, target.readPointer(vmVariable));
  const { context } = layout.thread.at(target, mainThread);
  const { fiber, thread } = COMMON.context.at(target, context);
  ensure(thread === mainThread && layout.fiber.at(target, fiber).context === context);

  ruby.found.symbolTable = findSymbolTable(ruby);
  ensure(ruby.found.symbolTable !== undefined);
  ensure(nameOfClass(ruby, exportedValue(target, 'rb_cObject') ?? 0n) === 'Object');

  // A fiber that is ending has given up its stack.
  if (COMMON.context.at(target, context).stack === 0n) return true;
  const frames = new ControlFrames(ruby, context);
  const outermost = frames.at(frames.count - 1);
  ensure(outermost.kind === 'hidden');
  if (outermost.iseq !== 0n) new Iseq(ruby, outermost.iseq).prove();
  const [, second] = tagsOf(ruby, context);
  return second === undefined || mayBePointer(second);
}
