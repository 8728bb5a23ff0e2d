/** Which module an address belongs to. Live hooks and replays share this. */

interface Range {
  start: bigint;
  end: bigint;
}

export interface Segment<Module> extends Range {
  module: Module;
}

/** The ranges that the modules really take, by address. One module may lie in another's gap. */
export function segmentsOf<Module extends Range & { gaps?: readonly Range[] }>(
  modules: readonly Module[],
): Segment<Module>[] {
  const segments = modules.flatMap((module) => {
    const { gaps = [] } = module;
    const starts = [module.start, ...gaps.map(({ end }) => end)];
    return starts.map((start, index) => ({ start, end: gaps[index]?.start ?? module.end, module }));
  });
  return segments.sort((a, b) => Number(a.start - b.start));
}
