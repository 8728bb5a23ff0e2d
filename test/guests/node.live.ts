/** The releases that node.test.ts leaves out for each check, as far as they differ in what it checks. */
import { installedNodes } from '../runtimes/v8/installed';
import { ATTACHED, EMBEDDED, FAMILY, FROM_C, INTERRUPTED, RELOADED, RUNNING } from './node-processes';
import { AWAITERS, MIXED, SOURCE_MAP, STEPS, WALK } from './node-steps';
import { SANDBOX, UNCAUGHT, VALUES, WAITING } from './node-values';

STEPS(await installedNodes(20, 22, 26));
AWAITERS(await installedNodes(20, 26));
MIXED(await installedNodes(20, 24, 26));
WALK(await installedNodes(20, 26));
SOURCE_MAP(await installedNodes(26));
VALUES(await installedNodes(20, 22, 26));
SANDBOX(await installedNodes(20, 26));
WAITING(await installedNodes(26));
UNCAUGHT(await installedNodes(20, 22, 26));
FROM_C(await installedNodes(26));
RUNNING(await installedNodes(20, 26));
INTERRUPTED(await installedNodes(20, 26));
RELOADED(await installedNodes(26));
ATTACHED(await installedNodes(26));
FAMILY(await installedNodes(20, 26));
EMBEDDED(await installedNodes('26-shared'));
