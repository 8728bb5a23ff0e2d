/**
 * The built-in runtimes, a line each. The name is that of the runtime's folder, of its hook, and of its switch in the
 * `builtins` setting. Only `about.ts` is imported here, so that a launch loads none of the code that reads a runtime.
 */
export { about as cpython } from './cpython/about';
export { about as dotnet } from './dotnet/about';
export { about as go } from './go/about';
export { about as hotspot } from './hotspot/about';
export { about as lua } from './lua/about';
export { about as luajit } from './luajit/about';
export { about as php } from './php/about';
export { about as ruby } from './ruby/about';
export { about as v8 } from './v8/about';
