/** The scripts that are run in the program. They are passed as text, so it opens no file. */
import { readdirSync, readFileSync } from 'node:fs';
import { agentPath } from '../../agents';
import { about } from '../about';

/** How the names of these scripts begin. */
export const OWN_SCRIPTS = 'framewright:';

/** V8 does not pause in the agent's script, since steps pass through that. */
export const WAKE_SOURCE = `if (globalThis[Symbol.for('framewright')]?.wake()) debugger;
//# sourceURL=${OWN_SCRIPTS}wake`;

/** Joins the agent's modules. `token` tells this agent from one that an earlier hook host has left. */
export function agentSource(token: number): string {
  const modules = readdirSync(agentPath(about.name, '.')).map(
    (file) => `'./${file}': (exports, require) => {\n${readFileSync(agentPath(about.name, file), 'utf8')}}`,
  );
  return `((modules) => {
  const require = (name) => {
    const exports = {};
    modules[name](exports, require);
    return exports;
  };
  return require('./main.js').start(${token});
})({ ${modules.join(',\n')} });
//# sourceURL=${OWN_SCRIPTS}agent`;
}
