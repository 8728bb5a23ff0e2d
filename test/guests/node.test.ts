import { nodes } from '../runtimes/v8/node';
import * as suites from './node-suites';

const [newest, oldest] = [nodes(24), nodes(20)];

suites.STEPS(newest);
suites.MIXED(newest);
suites.FROM_C(oldest);
suites.VALUES(newest);
suites.ENDLESS(newest);
suites.RUNNING(newest);
suites.ATTACHED(oldest);
suites.FAMILY(newest);
suites.UNCAUGHT(newest);
suites.SOURCE_MAP(newest);
