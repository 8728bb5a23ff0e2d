import { defaultJdk } from './java';
import { damageSuite } from './suites/damage';

damageSuite(defaultJdk());
