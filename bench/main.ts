import { cpus } from 'node:os';
import { bootHost } from '../test/host/support/boot.js';
import type { Host } from '../test/host/support/host.js';
import { measureAgent, measureAgentAtRest } from './agent.js';
import { measureDeploy } from './deploy.js';
import { measureFleet } from './fleet.js';
import { measureChain, measureMasking } from './growth.js';
import { median, megabytes, seconds, SYSINIT } from './measure.js';
import { namesOf, SITE, unitText, writeSite } from './site.js';
import { type Tool, TOOLS } from './tools.js';

const PARTS: Record<string, () => Promise<void>> = { peers, scale, offline, growth, agent, rest, fleet, rollout };

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (chosen.some((part) => !(part in PARTS))) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}`);
const [systemd] = (await onHost((host) => host.systemctl(['--version']))).split('\n');
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}, ${systemd}`);
for (const part of chosen) await PARTS[part]();

async function peers(): Promise<void> {
  heading('100 services, seconds', 'first apply', 'no-op', 'one change');
  for (const tool of TOOLS) {
    if (tool.isInstalled) row(tool.name, ...(await onHost((host) => deploy(host, tool, 100))));
    else row(`${tool.name} is not installed`);
  }
}

async function scale(): Promise<void> {
  heading('services', 'first apply, s', 'no-op, s', 'one change, s', 'no-op, MB', 'no-op, processes');
  for (const count of [100, 1000]) {
    await onHost(async (host) => {
      const times = await deploy(host, TOOLS[0], count);
      const noOp = ['apply', `--file=${SITE}/sysinit.yaml`];
      const { stderr } = await host.run([...SYSINIT, ...noOp, '--verbose']);
      row(String(count), ...times, await megabytes(host, noOp), stderr.trim().split('\n').length);
    });
  }
}

async function offline(): Promise<void> {
  heading('units', 'validate, s', 'validate, MB', 'plan --base, s', 'plan --base, MB');
  for (const count of [1000, 10_000]) {
    await onHost(async (host) => {
      const names = namesOf(count);
      for (const folder of [SITE, '/srv/base']) await writeSite(host, names, folder);
      await host.write(`${SITE}/units/${names[0]}`, unitText(names[0], 2));
      const figures: number[] = [];
      for (const command of [['validate'], ['plan', '--base=/srv/base/sysinit.yaml']]) {
        const args = [...command, `--file=${SITE}/sysinit.yaml`];
        figures.push(await median(3, () => seconds(host, [...SYSINIT, ...args])), await megabytes(host, args));
      }
      row(String(count), ...figures);
    });
  }
}

async function growth(): Promise<void> {
  heading('plan --base', 'measured');
  await onHost(async (host) => {
    for (const length of [200, 2000]) row(`a chain of ${length}, CPU seconds`, await measureChain(host, length));
    for (const count of [1, 10_000]) row(`a diff beside ${count} secret lines, s`, await measureMasking(host, count));
  });
}

async function agent(): Promise<void> {
  heading('the agent, 100 services', 'measured');
  for (const [name, figure] of Object.entries(await measureAgent())) row(name, figure);
}

async function rest(): Promise<void> {
  heading('the agent at rest, 100 services', 'measured');
  for (const [name, figure] of Object.entries(await measureAgentAtRest())) row(name, figure);
}

async function fleet(): Promise<void> {
  heading('status over ssh', 'seconds', 'busy cores');
  for (const [count, ...figures] of await measureFleet()) row(`${count} hosts`, ...figures);
}

async function rollout(): Promise<void> {
  heading('a release behind nginx', 'requests', 'failed', 'seconds');
  const layouts = [
    ['three instances, no rollout', { withoutRollout: true }, { withoutRollout: true }],
    ['three instances, rolling', {}, {}],
    ['one instance, blue-green', { port: 8101 }, { port: 8102 }],
  ] as const;
  for (const [layout, first, next] of layouts) {
    for (const fault of [undefined, 'crashes', 'answers 500'] as const) {
      const figures = await measureDeploy({ name: 'old', ...first }, { name: 'new', fault, ...next });
      row(`${layout}: it ${fault ?? 'works'}`, ...figures);
    }
  }
}

async function deploy(host: Host, tool: Tool, count: number): Promise<number[]> {
  const names = namesOf(count);
  const waitUntilRunning = (version: number, expected: number): Promise<string> =>
    host.sh(
      `timeout 60 sh -c 'until [ $(pgrep -fcx "/bin/sleep ${version}000000") = ${expected} ]; do sleep 0.1; done'`,
    );
  await writeSite(host, names);
  await tool.prepare?.(host, names);
  const first = await seconds(host, tool.command(names));
  await waitUntilRunning(1, count);
  const noOp = await median(tool.runs, () => seconds(host, tool.command([])));
  const change = await median(tool.runs, async (run) => {
    await host.write(`${SITE}/units/${names[run]}`, unitText(names[run], 2));
    return seconds(host, tool.command([names[run]]));
  });
  await waitUntilRunning(2, tool.runs);
  return [first, noOp, change];
}

async function onHost<Result>(use: (host: Host) => Promise<Result>): Promise<Result> {
  const host = await bootHost();
  try {
    return await use(host);
  } finally {
    await host.remove();
  }
}

function heading(...titles: string[]): void {
  console.log(`\n| ${titles.join(' | ')} |\n|${' --- |'.repeat(titles.length)}`);
}

function row(name: string, ...figures: number[]): void {
  console.log(`| ${[name, ...figures.map((figure) => Number(figure.toPrecision(3)))].join(' | ')} |`);
}
