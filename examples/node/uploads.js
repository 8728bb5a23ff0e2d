// Press F5. When the addon crashes, select `[js] kindOf` in the Call Stack to see which upload did it.
const { firstByte } = require('./magic.node');

function kindOf(name, content) {
  return `${name}: ${firstByte(content) === 0x89 ? 'image' : 'text'}`;
}

function report(uploads) {
  for (const [name, content] of Object.entries(uploads)) console.log(kindOf(name, content));
}

report({ 'logo.png': Buffer.from([0x89, 0x50]), 'notes.txt': 'not a buffer' });
