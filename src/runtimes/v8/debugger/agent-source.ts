/** The scripts that are run in the program. They are passed as text, so it opens no file. */
import { readFileSync } from 'node:fs';
import { agentPath } from '../../agents';
import { about } from '../about';
import { HUB_SOURCE, OWN_SCRIPTS } from '../agent/hub';

/** V8 does not pause in the agent's script, since steps pass through that. */
export const WAKE_SOURCE = `if (${HUB_SOURCE}?.wake()) debugger;
//# sourceURL=${OWN_SCRIPTS}wake`;

/** The build bundles ../agent into a variable `agent`. `token` tells it from one that an earlier hook host has left. */
export function agentSource(token: number): string {
  return `(() => {
${readFileSync(agentPath(about.name, 'agent.js'), 'utf8')}
return agent.start(${token});
})();
//# sourceURL=${OWN_SCRIPTS}agent`;
}
