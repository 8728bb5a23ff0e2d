import { installedNodes } from './installed';
import { AWAITED } from './suites/awaited';
import { MOVING } from './suites/moving';
import { SCOPES } from './suites/scopes';
import { ATTACH, CORE, CRASH, WASM_TRAPS } from './suites/targets';
import { TIERS } from './suites/tiers';
import { ARGUMENTS, LONG_LISTS, NATIVE_VALUES } from './suites/values';

TIERS(await installedNodes(26, '26-shared'));
AWAITED(await installedNodes(22, 26, '26-shared'));
MOVING(await installedNodes(20, 22, 26));
CRASH(await installedNodes(26));
CORE(await installedNodes(20, 26));
ATTACH(await installedNodes(26, '26-shared'));
ARGUMENTS(await installedNodes(26));
LONG_LISTS(await installedNodes(20, 22, 26));
NATIVE_VALUES(await installedNodes(20, 24, 26));
SCOPES(await installedNodes(20, 22, 26));
WASM_TRAPS(await installedNodes(20, 24, 26, '26-shared'));
