import { defaultJdk } from './java';
import { waitSuite } from './suites/waits';

waitSuite(defaultJdk(), true);
