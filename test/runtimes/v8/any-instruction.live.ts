import { installedNodes } from './installed';
import {
  ENTERING_OPTIMISED,
  ENTERING_SPARKPLUG,
  randomPauses,
  RESUMING_BUILTIN,
  RESUMING_IN_SPARKPLUG,
  singleSteps,
  THROWING,
} from './suites/any-instruction';

randomPauses(200)(await installedNodes(20, 22, 24, 26));
singleSteps('ignition', 450)(await installedNodes(20));
singleSteps('sparkplug', 350)(await installedNodes(22));
singleSteps('maglev', 200)(await installedNodes(22.8));
singleSteps('maglev', 350)(await installedNodes(24));
singleSteps('turbofan', 200)(await installedNodes(22));
for (const tier of ['ignition', 'sparkplug', 'maglev', 'turbofan'] as const)
  singleSteps(tier, 200)(await installedNodes(26));
THROWING(await installedNodes(26));
ENTERING_SPARKPLUG(await installedNodes(20, 22, 26));
ENTERING_OPTIMISED(await installedNodes(22, 26));
RESUMING_BUILTIN(await installedNodes(20, 26));
RESUMING_IN_SPARKPLUG(await installedNodes(20, 22));
