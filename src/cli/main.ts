import { messageOf } from '../common/errors';
import { version } from '../../package.json';
import { backtrace } from './backtrace';
import { serveDap } from './dap';
import { relay } from './relay';
import { USAGE, UsageError } from './usage';

async function main([command, ...args]: string[]): Promise<number> {
  switch (command) {
    case 'dap':
      if (args.length > 0) throw new UsageError(`"dap" takes no arguments, but got "${args[0]}".`);
      await serveDap();
      return 0;
    case 'backtrace':
      return backtrace(args);
    // Not for users: the adapter runs this in the editor's terminal.
    case 'relay':
      await relay(args[0] ?? '');
      return 0;
    case '--version':
      console.log(version);
      return 0;
    case '--help':
    case '-h':
    case 'help':
      console.log(USAGE);
      return 0;
    default:
      throw new UsageError(command === undefined ? 'Name a command.' : `There is no command "${command}".`);
  }
}

// VS Code sets this to run us. An Electron program that inherited it would start as plain Node.
delete process.env.ELECTRON_RUN_AS_NODE;
// A reader that has left, such as `head`, is no reason to skip the clean-up.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

void main(process.argv.slice(2))
  .catch((error: unknown) => {
    console.error(`framewright: ${messageOf(error)}${error instanceof UsageError ? `\n\n${USAGE}` : ''}`);
    return error instanceof UsageError ? 2 : 1;
  })
  .then((code) => process.stderr.write('', () => process.stdout.write('', () => process.exit(code))));
