/** V8 keeps no names for the parameters on the stack, so they are taken from the source text. */

const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*/u;
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`|=>|[^]/g;
const MAX_LENGTH = 4000;

/** The names in the list at `start`, up to a rest parameter; `undefined` for a pattern. Empty if in doubt. */
export function parameterNames(text: string, start: number): (string | undefined)[] {
  // The code at the top of a file starts there, whatever its text begins with.
  if (start === 0) return [];
  const source = text.slice(start, start + MAX_LENGTH).replace(/^async\b\s*(?!=>|\s)/, '');
  if (!source.startsWith('(')) {
    const name = NAME.exec(source)?.[0];
    return name && /^\s*=>/.test(source.slice(name.length)) ? [name] : [];
  }

  const parameters = [''];
  let depth = 0;
  for (const [token] of source.matchAll(TOKEN)) {
    // It may begin a regular expression, in which brackets and commas mean something else.
    if (token === '/') break;
    if (')]}'.includes(token) && --depth === 0) break;
    if (depth === 1 && token === ',') parameters.push('');
    else if (depth > 0 && !token.startsWith('/')) parameters[parameters.length - 1] += token;
    if ('([{'.includes(token)) depth++;
  }
  return parameters
    .map((parameter) => parameter.trim())
    .filter((parameter) => parameter !== '' && !parameter.startsWith('...'))
    .map((parameter) => NAME.exec(parameter)?.[0]);
}
