import { parse } from 'dotenv';
import { readTextFile } from '../../common/text-files';

const UNDERSTOOD = /^\s*(?:$|#|(?:export\s+)?[\w.-]+\s*=)/;

export function readEnvFile(path: string, warn: (message: string) => void): Record<string, string> {
  const text = readTextFile(path, 'env file');
  const variables = parse(text);
  // dotenv passes over what it does not understand. The later lines of a quoted value look like that too.
  const multiline = Object.values(variables).filter((value) => value.includes('\n'));
  const isContinuation = (line: string): boolean =>
    multiline.some((value) => value.includes(line.replace(/["'`].*$/, '')));
  text.split('\n').forEach((line, index) => {
    if (!UNDERSTOOD.test(line) && !isContinuation(line))
      warn(`${path}:${index + 1}: this line is not NAME=value, so it is ignored.`);
  });
  return variables;
}
