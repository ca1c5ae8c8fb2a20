import { PACKAGE } from '../test/host/support/boot.js';
import type { Host } from '../test/host/support/host.js';

export const SYSINIT = ['node', `${PACKAGE}/dist/sysinit.cjs`];

const STOPWATCH =
  'from=$EPOCHREALTIME; "$@" >/tmp/output 2>&1 || { tail /tmp/output >&2; exit 1; }; echo "$from $EPOCHREALTIME"';
const AT_EXIT =
  'process.on("exit", () => require("fs").writeFileSync("/tmp/peak", String(process.resourceUsage().maxRSS)))';

/** Wall seconds, by a clock inside the host, so that entering it does not count. */
export async function seconds(host: Host, command: string[]): Promise<number> {
  const [from, to] = (await host.output(['bash', '-c', STOPWATCH, 'stopwatch', ...command])).split(' ');
  return Number(to) - Number(from);
}

/** User and system seconds, with those of the programs that it runs. */
export async function cpuSeconds(host: Host, command: string[]): Promise<number> {
  const times = await host.output([
    'bash',
    '-ec',
    'TIMEFORMAT="%U %S"; { time "$@" >/tmp/output 2>&1; } 2>&1',
    'time',
    ...command,
  ]);
  return times.split(' ').reduce((sum, part) => sum + Number(part), 0);
}

/** The most megabytes that a sysinit command has resident. */
export async function megabytes(host: Host, args: string[]): Promise<number> {
  await host.write('/tmp/peak.cjs', AT_EXIT);
  await seconds(host, ['env', 'NODE_OPTIONS=--require=/tmp/peak.cjs', ...SYSINIT, ...args]);
  return (Number(await host.read('/tmp/peak')) * 1024) / 1e6;
}

export async function median(runs: number, measure: (run: number) => Promise<number>): Promise<number> {
  const results: number[] = [];
  for (let run = 0; run < runs; run += 1) results.push(await measure(run));
  return results.sort((first, second) => first - second)[Math.floor(runs / 2)];
}
