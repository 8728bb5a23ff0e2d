import { chosenVersions } from '../../versions/chosen';
import { AARCH64_JDKS } from '../../versions/runtimes/hotspot';

/** Those that the command line names, or all. */
export function chosenAarch64Jdks() {
  const names = chosenVersions(AARCH64_JDKS).map(([name]) => name);
  return AARCH64_JDKS.filter(({ name }) => names.includes(name));
}
