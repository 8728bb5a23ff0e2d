import { defaultJdk } from './java';
import { stackSuite } from './suites/stacks';

stackSuite(defaultJdk());
