// Compares clients on calls that take a fraction of a millisecond.
import { alternate, figure, median, milliseconds, ratios, row, type Series, spread } from './measure.js';

/** The time of a round trip drifts by more than the clients differ, so they take turns in slices of this many calls. */
export const SLICE = 500;
const ROUNDS = 61;
const WARM_UPS = 20;

/** Makes the call with this index in its slice, and checks the answer. */
export type Call = (index: number, worker: number) => Promise<void>;

/** Returns the microseconds that a slice takes, for each call. */
async function timeSlice(call: Call, width: number): Promise<number> {
  let next = 0;
  const work = async (_: unknown, worker: number) => {
    while (next < SLICE) await call(next++, worker);
  };
  return ((await milliseconds(() => Promise.all(Array.from({ length: width }, work)))) * 1000) / SLICE;
}

/** Prints our time and this process's CPU time for each call, beside those of each peer. */
export async function compareCalls(work: string, width: number, ours: Call, peers: Record<string, Call>) {
  const cpu: Record<string, number[]> = {};
  const contenders: Record<string, () => Promise<number>> = {};
  for (const [name, call] of Object.entries({ ours, ...peers })) {
    cpu[name] = [];
    contenders[name] = async () => {
      const before = process.cpuUsage();
      const time = await timeSlice(call, width);
      const { user, system } = process.cpuUsage(before);
      cpu[name]?.push((user + system) / SLICE);
      return time;
    };
  }
  await alternate(WARM_UPS, contenders);
  const time = await alternate(ROUNDS, contenders, { swap: true });
  for (const [what, samples] of Object.entries({ time, CPU: cpu })) {
    const of = (name: string) => (samples[name] as Series).slice(-ROUNDS);
    const cell = (name: string) => `${name} ${figure(median(of(name)), ' µs')}`;
    for (const peer of Object.keys(peers))
      row(work, cell('ours'), cell(peer), `${spread(ratios(of('ours'), of(peer)), '×')} its ${what}`);
  }
}
