/** A short run of each kind. any-instruction.live.ts has the long ones, and the other versions. */
import { nodes } from './node';
import { ENTERING_SPARKPLUG, randomPauses, singleSteps, THROWING } from './suites/any-instruction';

randomPauses(25)(nodes(24));
singleSteps('ignition', 100)(nodes(20));
singleSteps('sparkplug', 80)(nodes(22));
singleSteps('maglev', 80)(nodes(24));
singleSteps('turbofan', 80)(nodes(22));
THROWING(nodes(24));
ENTERING_SPARKPLUG(nodes(24));
