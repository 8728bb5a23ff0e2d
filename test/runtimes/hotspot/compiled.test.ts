import { defaultJdk } from './java';
import { compiledSuite } from './suites/compiled';

compiledSuite(defaultJdk());
