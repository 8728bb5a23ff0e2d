import { defaultJdk } from './java';
import { pauseSuite, singleStepSuite } from './suites/anywhere';

const jdk = defaultJdk();
pauseSuite(jdk, 25);
singleStepSuite(jdk);
