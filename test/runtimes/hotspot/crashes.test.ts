import { defaultJdk } from './java';
import { crashSuite } from './suites/crashes';

crashSuite(defaultJdk());
