import { nodes } from '../runtimes/v8/node';
import { ATTACHED, FAMILY, FROM_C, RUNNING, WAITING } from './node-processes';
import { AWAITERS, MIXED, SOURCE_MAP, STEPS, WALK } from './node-steps';
import { ENDLESS, UNCAUGHT, VALUES } from './node-values';

// node.live.ts has other releases.
for (const check of [STEPS, WALK, VALUES, ENDLESS, FAMILY, UNCAUGHT]) check(nodes(24));
for (const check of [AWAITERS, MIXED, SOURCE_MAP, RUNNING, WAITING]) check(nodes(22));
for (const check of [FROM_C, ATTACHED]) check(nodes(20));
