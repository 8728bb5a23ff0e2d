/** Reads asyncio's futures and tasks. Each has a class in C, and a twin in Python with the same fields as attributes. */
import { ensure } from '../../../api';
import { attributeOf } from '../values/attributes';
import { lookUp } from '../values/dicts';
import { moduleNameOf } from '../values/modules';
import * as objects from '../values/objects';
import type { AsyncPython } from './coroutines';

const MAX_NAME = 200;

interface FutureClass {
  isTask: boolean;
  isNative: boolean;
}

/** `undefined` for any other object, and for a future of a layout that we do not know. */
export function futureAt(address: bigint | undefined, python: AsyncPython): Future | undefined {
  if (!address) return undefined;
  const type = objects.typeOf(python, address);
  const classes = python.target.cached(futureAt, () => new Map<bigint, FutureClass | undefined>());
  if (!classes.has(type)) classes.set(type, classify(type, python));
  const found = classes.get(type);
  return found && new (found.isTask ? Task : Future)(address, found.isNative, python);
}

export function taskAt(address: bigint | undefined, python: AsyncPython): Task | undefined {
  const future = futureAt(address, python);
  return future instanceof Task ? future : undefined;
}

function classify(type: bigint, python: AsyncPython): FutureClass | undefined {
  const { target, layout } = python;
  for (const base of objects.basesOf(python, type)) {
    const name = objects.nameOfType(python, base);
    const { basicSize, dict } = layout.type.at(target, base);
    if (name === '_asyncio.Future') return { isTask: false, isNative: true };
    if (name === '_asyncio.Task')
      return basicSize === BigInt(layout.asyncio.taskSize) ? { isTask: true, isNative: true } : undefined;
    if (name !== 'Task' && name !== 'Future') continue;
    // A class of the user's may have one of these names too, but its methods have other globals.
    const init = lookUp(python, dict, '__init__');
    const isFunction = init !== undefined && objects.kindOf(python, init) === 'function';
    if (isFunction && moduleNameOf(python, layout.function.at(target, init).globals)?.startsWith('asyncio.'))
      return { isTask: name === 'Task', isNative: false };
  }
  return undefined;
}

export class Future {
  constructor(
    readonly address: bigint,
    protected readonly isNative: boolean,
    readonly python: AsyncPython,
  ) {}

  get isPending(): boolean {
    const { target, layout } = this.python;
    if (this.isNative)
      return layout.asyncio.future.at(target, this.address).state === layout.asyncio.futureState.pending;
    // Until it is done, the class's value stands in.
    const state = this.attribute('_state');
    return state === undefined || objects.readName(this.python, state) === 'PENDING';
  }

  /** What is to be called when it is done, oldest first. */
  *callbacks(): Generator<bigint, void> {
    const { python } = this;
    const native = this.isNative ? python.layout.asyncio.future.at(python.target, this.address) : undefined;
    if (native?.firstCallback) yield native.firstCallback;
    const list = native ? native.callbacks : this.attribute('_callbacks');
    if (!list) return;
    ensure(objects.hasFlag(python, list, 'list'));
    const pairs = objects.itemsOf(python, 'list', list);
    for (let index = 0; index < pairs.length; index++) yield objects.itemsOf(python, 'tuple', pairs.at(index)).at(0);
  }

  /** The tasks that have declared that they await it, in the versions that keep those. */
  declaredAwaiters(): Iterable<bigint> {
    const { python } = this;
    const tasks = this.isNative ? python.layout.asyncio.awaitedBy?.at(python.target, this.address).tasks : undefined;
    if (!tasks) return [];
    return objects.kindOf(python, tasks) === 'set' ? objects.setItems(python, tasks) : [tasks];
  }

  attribute(name: string): bigint | undefined {
    return attributeOf(this.python, this.address, name);
  }
}

export class Task extends Future {
  get name(): string {
    const { python } = this;
    const name = this.field('name', '_name');
    ensure(name !== undefined);
    if (objects.hasFlag(python, name, 'str')) return objects.readText(python, name, MAX_NAME).text;
    // A default name is kept as its number until the program asks for it.
    const number = objects.hasFlag(python, name, 'int') && objects.readInteger(python, name);
    ensure(typeof number === 'bigint');
    return `Task-${number}`;
  }

  /** Absent while the task is being made. */
  get coroutine(): bigint | undefined {
    return this.field('coroutine', '_coro');
  }

  /** The future whose end will wake it. */
  get waitsOn(): bigint | undefined {
    return this.field('waitsOn', '_fut_waiter');
  }

  private field(field: 'name' | 'coroutine' | 'waitsOn', attribute: string): bigint | undefined {
    const { target, layout } = this.python;
    return this.isNative ? layout.asyncio.task.at(target, this.address)[field] || undefined : this.attribute(attribute);
  }
}
