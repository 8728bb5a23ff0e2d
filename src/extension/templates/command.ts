// A command for the Debug Console and for gdb scripts. Save to reload it in a running session.
import { defineCommand, type Module } from 'framewright';

const fileName = ({ path }: Module): string => path.slice(path.lastIndexOf('/') + 1);

export default defineCommand({
  name: 'my-command',
  help: 'List the loaded files whose names start with some text.\nUsage: my-command [TEXT]',

  run: (args, target) =>
    target
      .modules()
      .filter((module) => fileName(module).startsWith(args))
      .map(({ start, path }) => `0x${start.toString(16)} ${path}`)
      .join('\n'),

  complete: (_text, target) => target.modules().map(fileName),
});
