import { defaultJdk } from './java';
import { valueSuite } from './suites/values';

valueSuite(defaultJdk());
