import { defaultJdk } from '../runtimes/hotspot/java';
import { breakpointSuite, exceptionSuite, stepSuite, threadSuite } from './java-suites';
import { builder } from './java-support';

const jdk = defaultJdk();
const java = builder(jdk);

for (const suite of [breakpointSuite, stepSuite, exceptionSuite, threadSuite]) suite(java, jdk);
