/** Splits a gdb script into its top-level commands. */

export interface ScriptCommand {
  /** One line, or a whole block up to its `end`. */
  text: string;
  /** Where it starts, from 1. */
  line: number;
  /** False for a block that the script ends in the middle of. */
  complete: boolean;
}

/** Blocks whose bodies are commands, which may open further blocks. */
const OPENS_BLOCK = /^(?:if|while|define|comm(?:a|an|and|ands)?|actions|while-stepping|stepping|ws)(?![\w-])/;
/** Blocks whose bodies are text in another language. */
const OPENS_TEXT = /^(?:(?:py|python|gu|guile|compile(?:\s+code)?)$|document\s)/;

export function splitScript(script: string): ScriptCommand[] {
  const commands: ScriptCommand[] = [];
  const open: ('commands' | 'text')[] = [];
  const lines = script.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const start = index + 1;
    let line = lines[index] ?? '';
    while (line.endsWith('\\') && index + 1 < lines.length) line = line.slice(0, -1) + lines[++index];
    const words = line.trim();

    const block = open.length > 0 ? commands.at(-1) : undefined;
    if (block) block.text += `\n${line}`;
    else if (words === '' || words.startsWith('#')) continue;
    else commands.push({ text: words, line: start, complete: true });

    if (words === 'end') open.pop();
    else if (open.at(-1) === 'text') continue;
    else if (OPENS_BLOCK.test(words)) open.push('commands');
    else if (OPENS_TEXT.test(words)) open.push('text');
  }
  const last = commands.at(-1);
  if (last && open.length > 0) last.complete = false;
  return commands;
}
