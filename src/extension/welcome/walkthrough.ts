/** The `walkthroughs` of `contributes`. */

export const WALKTHROUGH_ID = 'start';

/** A link on a line of its own is drawn as a button. */
function button(title: string, command: string, ...args: string[]): string {
  const query = args.length > 0 ? `?${encodeURIComponent(JSON.stringify(args))}` : '';
  return `\n[${title}](command:framewright.${command}${query})`;
}

const exampleStack = {
  image: 'docs/call-stack.png',
  altText: 'The Call Stack of the example: C, then the functions of a script with their lines, then main',
};

export const walkthroughs = [
  {
    id: WALKTHROUGH_ID,
    title: 'Get Started with Framewright',
    description: 'See a script and the native code under it in one Call Stack.',
    steps: [
      {
        id: 'example',
        title: 'Copy an example',
        description: `It needs gdb and gcc. On Debian or Ubuntu: \`\`sudo apt-get install gdb gcc\`\`. Open the copy, and press F5.${button('Copy an Example', 'copyExample')}`,
        media: exampleStack,
      },
      {
        id: 'stack',
        title: 'Read the whole stack',
        description:
          "In the example, F5 stops in C. The rows below that in the Call Stack are the script's functions, which plain gdb does not show. Select one to see its line and its variables.",
        media: exampleStack,
        completionEvents: ["onContext:debugType == 'framewright'"],
      },
      {
        id: 'own-program',
        title: 'Debug your own program',
        description: `Open a script, or a C, C++, Rust or Go file, and press F5. If VS Code asks for a debugger, choose Framewright. You need no launch.json.${button('What F5 Offers', 'openDocumentation', 'starting.md')}`,
        media: {
          image: 'media/python-crash.png',
          altText: 'A crash in a C extension, with the line and the variables of the Python function that called it',
        },
      },
      {
        id: 'command',
        title: 'Get stacks in a terminal',
        description: `The \`\`framewright\`\` command prints the same stacks for a crash, a running process or a core file.${button('Install the Command', 'installCommand')}`,
        media: { markdown: 'media/walkthrough/command.md' },
      },
      {
        id: 'hooks',
        title: 'Teach it your own JIT or VM',
        description: `Small hooks in TypeScript unwind generated code and name its frames.${button('Your First Hooks', 'openDocumentation', 'first-hooks.md')}`,
        media: { markdown: 'media/walkthrough/hooks.md' },
      },
    ],
  },
];
