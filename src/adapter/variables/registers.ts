/** The Registers scope of a native frame. */
import { addressOf, listRegisters } from '../../gdb/commands/variables';
import type { Context } from '../../gdb/mi/quoting';
import type { Stop } from '../stop/stop';
import { change, Container, orError, type Item } from './container';
import { nativeItem } from './native';

export function registersOf(stop: Stop, frame: Context): Container {
  const { gdb } = stop.backend;
  const generalItem = ({ name, value }: { name: string; value: string }): Item => ({
    name,
    value,
    evaluateName: `$${name}`,
    native: {
      frame,
      expression: () => Promise.resolve(`$${name}`),
      address: () => addressOf(gdb, `$${name}`, frame),
    },
    assign: async (text, display) => change(await nativeItem(stop, `$${name}`, frame, display), text, display),
  });
  return Container.of(async () => {
    const general = await listRegisters(gdb, frame, 'general');
    const rest = Container.of(async (display) => {
      const names = (await listRegisters(gdb, frame, 'all')).map(({ name }) => name);
      return Promise.all(
        names
          .filter((name) => !general.some((register) => register.name === name))
          .map((name) => orError(name, nativeItem(stop, `$${name}`, frame, display))),
      );
    });
    return [...general.map(generalItem), { name: 'Floating-point and vector', value: '', children: rest }];
  });
}
