import { setTimeout as sleep } from 'node:timers/promises';
import { bootHost, PACKAGE } from '../test/host/support/boot.js';
import type { Host } from '../test/host/support/host.js';
import { waitFor } from '../test/host/support/wait.js';

const UNITS = 100;
const SAMPLES = 5;
const PASSES = 1000;
const WINDOW = 100;
// Ten intervals of the default length, so that their passes and the watchdog's pings are counted.
const REST_SECONDS = 600;
const AGENT = 'sysinit-agent.service';

type Figures = Record<string, number>;

/** Times are medians. */
export function measureAgent(): Promise<Figures> {
  return withAgent(async (host) => ({ ...(await measureRepairs(host)), ...(await measureGrowth(host)) }));
}

export function measureAgentAtRest(): Promise<Figures> {
  return withAgent(measureRest);
}

/** The agent as its own unit, with its default settings, on 100 running services. */
async function withAgent(measure: (host: Host) => Promise<Figures>): Promise<Figures> {
  const host = await bootHost();
  try {
    const units = Array.from({ length: UNITS }, (_unit, index) => [
      `app${index}`,
      {
        Service: { ExecStart: '/bin/sleep infinity', Environment: { VERSION: `old${index}.` } },
        Install: { WantedBy: 'multi-user.target' },
      },
    ]);
    await host.converge({ units: Object.fromEntries(units) });
    await installAgent(host, '--listen 9558 --notify-exec /bin/true');
    return await measure(host);
  } finally {
    await host.remove();
  }
}

async function installAgent(host: Host, flags: string): Promise<void> {
  const options = `agent_options=-f /srv/manifests ${flags}`;
  await host.output(['sysinit', 'apply', '-f', `${PACKAGE}/manifests/agent`, '--project', 'agent', '--var', options]);
}

async function measureRepairs(host: Host): Promise<Figures> {
  const started = (unit: string) => `readlink /run/systemd/units/invocation:${unit}.service || true`;
  const untilRestarted = (unit: string) => `until now=$(${started(unit)}); [ -n "$now" ] && [ "$now" != "$old" ]`;
  const file = (unit: string) => `/etc/systemd/system/${unit}.service`;
  let next = 0;
  // The clock is read inside the host. Each sample has a unit of its own, and waits until the last pass has settled.
  async function measure(disturb: (unit: string, index: number) => string, until: (unit: string) => string) {
    const times = [];
    for (let sample = 0; sample < SAMPLES; sample++) {
      const unit = `app${next}`;
      await sleep(3500);
      const script = `old=$(${started(unit)}); began=$(date +%s%N); ${disturb(unit, next++)}
        ${until(unit)}; do sleep 0.02; [ $(($(date +%s%N) - began)) -lt 30000000000 ]; done
        echo $(($(date +%s%N) - began))`;
      times.push(Number(await host.sh(script)) / 1e9);
    }
    return median(times);
  }
  const save = (_unit: string, index: number) => `sed -i 's/old${index}\\./new/' /srv/manifests/sysinit.yaml`;
  return {
    savedChangeSeconds: await measure(save, untilRestarted),
    stoppedServiceSeconds: await measure((unit) => `systemctl stop ${unit}`, untilRestarted),
    editedUnitFileSeconds: await measure(
      (unit) => `echo Nice=5 >>${file(unit)}`,
      (unit) => `while grep -q Nice ${file(unit)}`,
    ),
  };
}

async function measureRest(host: Host): Promise<Figures> {
  await sleep(5000);
  const [began, before] = [performance.now(), await usageOf(host)];
  await sleep(REST_SECONDS * 1000);
  const after = await usageOf(host);
  return {
    restMegabytes: after.megabytes,
    restJournalctlMegabytes: after.childMegabytes,
    restCpuPercent: (100 * (after.cpuSeconds - before.cpuSeconds)) / ((performance.now() - began) / 1000),
  };
}

/** Memory saws up and down between collections, so each end is the median over a hundred passes, after a warm-up. */
async function measureGrowth(host: Host): Promise<Figures> {
  await installAgent(host, '--listen 9558 --interval 50ms');
  const script = `setInterval(async () => {
    const text = await (await fetch('http://127.0.0.1:9558/metrics')).text();
    const read = (name) => text.split('\\n' + name + ' ')[1].split('\\n')[0];
    console.log(read('sysinit_pass_duration_seconds_count'), read('process_resident_memory_bytes'));
  }, 500);`;
  const scraper = await host.spawn(['node', '-e', script]);
  const samples = () => (scraper.stdout.match(/^\d+ \d+\n/gm) ?? []).map((line) => line.split(' ').map(Number));
  const [first, last] = [2 * WINDOW, 2 * WINDOW + PASSES];
  // A window at a time, since one wait may not take as long as all the passes.
  for (let mark = WINDOW; mark <= last; mark += WINDOW)
    await waitFor(() => samples().some(([passes]) => passes > mark));
  const upTo = (end: number) =>
    median(samples().flatMap(([passes, bytes]) => (passes > end - WINDOW && passes <= end ? [bytes / 1e6] : [])));
  return { before1000PassesMegabytes: upTo(first), after1000PassesMegabytes: upTo(last) };
}

/** The CPU time is that of the agent, its journalctl, and every program that it has run. */
async function usageOf(host: Host) {
  const pid = await host.property(AGENT, 'MainPID');
  const journalctl = await host.output(['pgrep', '--parent', pid, 'journalctl']);
  const ticksPerSecond = Number(await host.output(['getconf', 'CLK_TCK']));
  const [agent, child] = await Promise.all(
    [pid, journalctl].map(async (id) => {
      const ticks = (await host.read(`/proc/${id}/stat`)).split(') ')[1].split(' ').slice(11, 15);
      const kibibytes = Number(/VmRSS:\s*(\d+)/.exec(await host.read(`/proc/${id}/status`))?.[1]);
      const seconds = ticks.reduce((sum, count) => sum + Number(count), 0) / ticksPerSecond;
      return { seconds, megabytes: (kibibytes * 1024) / 1e6 };
    }),
  );
  return { cpuSeconds: agent.seconds + child.seconds, megabytes: agent.megabytes, childMegabytes: child.megabytes };
}

function median(values: number[]): number {
  return values.toSorted((first, second) => first - second)[Math.floor(values.length / 2)];
}
