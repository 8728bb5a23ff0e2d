export async function milliseconds(work: () => unknown) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Takes turns between cases that each give a time, so that noise hits them alike. Prints and gives the medians. */
export async function interleave(title: string, rounds: number, cases: Record<string, () => Promise<number>>) {
  const times = new Map(Object.keys(cases).map((name) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, work] of Object.entries(cases)) times.get(name)!.push(await work());
  }
  const medians = Object.fromEntries([...times].map(([name, all]) => [name, median(all)]));
  const [first] = Object.values(medians);
  console.log(`\n${title}`);
  for (const [name, time] of Object.entries(medians))
    console.log(
      `  ${name.padEnd(34)} ${time.toPrecision(3).replace(/.*e.*/, Number).padStart(8)} ms  ${(time / first).toFixed(2)}×`,
    );
  return medians;
}
