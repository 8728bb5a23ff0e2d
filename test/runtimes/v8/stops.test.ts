/** Stacks and variables at breakpoints and crashes. stops.live.ts has the other versions. */
import { nodes } from './node';
import { AWAITED, BROKEN_CHAINS } from './suites/awaited';
import { MOVING } from './suites/moving';
import { SCOPES } from './suites/scopes';
import { ATTACH, CORE, CRASH, WASM_TRAPS } from './suites/targets';
import { TIERS } from './suites/tiers';
import { ARGUMENTS, LONG_LISTS, NATIVE_VALUES } from './suites/values';

TIERS(nodes(20, 22, 22.8, 24));
AWAITED(nodes(20, 24));
BROKEN_CHAINS(nodes(22));
MOVING(nodes(24));
CRASH(nodes(22));
CORE(nodes(24));
ATTACH(nodes(20));
ARGUMENTS(nodes(20, 22, 24));
LONG_LISTS(nodes(24));
NATIVE_VALUES(nodes(22));
SCOPES(nodes(24));
WASM_TRAPS(nodes(22));
