import { expect, type Host } from '../support/index.js';

export const ETC = '/etc/systemd/system';
export const LIB = '/usr/lib/systemd/system';
export const AT_BOOT = { WantedBy: 'multi-user.target' };
export const STARTS = '/run/starts';
const LOG_START = `/bin/sh -c "echo %n >>${STARTS}"`;

type Entry = { Service?: object; [key: string]: unknown };

export interface Step {
  action: string;
  reason: string;
  unit?: string;
  stopsWith?: string[];
  restartsWith?: string[];
  reloadsWith?: string[];
  startsWith?: string[];
}

/** A started service whose starts are counted. */
export function daemon({ Service, ...rest }: Entry = {}) {
  return {
    Service: { ExecStartPre: LOG_START, ExecStart: '/bin/sleep infinity', ...Service },
    state: 'started',
    ...rest,
  };
}

/** A oneshot whose runs are counted. */
export function job({ Service, ...rest }: Entry = {}) {
  return { Service: { Type: 'oneshot', ExecStart: LOG_START, ...Service }, ...rest };
}

/** The file of a packaged service whose starts are counted. */
export function packaged(more = '') {
  return `[Service]\nExecStartPre=${LOG_START}\nExecStart=/bin/sleep infinity\n${more}\n`;
}

/** Writes files in one go, and then runs a script. */
export function prepare(host: Host, files: Record<string, string>, script = '') {
  const writes = Object.entries(files).map(
    ([path, text]) => `install -Dm644 /dev/stdin '${path}' <<'END'\n${text}\nEND`,
  );
  return host.sh([...writes, 'systemctl daemon-reload', script].join('\n'));
}

/** systemctl waits only for the units that it names, and not for those that start or stop along with them. */
export const UNTIL_NO_JOBS = 'while /usr/bin/systemctl list-jobs --no-legend | grep -q "^ *[0-9]"; do sleep 0.05; done';

/** Applies, checks that the next plan is empty, and tells what was done and which services started, once for each start. */
export async function settle(host: Host, manifest: object, ...flags: string[]) {
  await host.sh(`${UNTIL_NO_JOBS}; : >${STARTS}`);
  const { json } = await host.converge(manifest, ...flags);
  const next = await host.plan(manifest, ...flags);
  expect(next.json?.steps, next.stdout + next.stderr).toEqual([]);
  expect(next.exitCode, next.stdout).toBe(0);
  const steps: Step[] = json.steps;
  return {
    steps,
    /** The units of the steps with this action, sorted. */
    did: (action: string) => steps.flatMap((step) => (step.action === action ? [step.unit] : [])).sort(),
    started: lines(await host.sh(`${UNTIL_NO_JOBS}; cat ${STARTS}`)).sort(),
    /** What the next plan says. */
    notices: messages(next.json),
  };
}

/** The errors of an apply that must be refused. */
export async function refusal(host: Host, manifest: object, ...flags: string[]) {
  const { exitCode, json, stdout, stderr } = await host.apply(manifest, ...flags);
  expect([exitCode, json?.steps], stdout + stderr).toEqual([1, []]);
  return json.notices.filter(({ severity }: { severity: string }) => severity === 'error');
}

/** One property of the loaded units that match the patterns, by unit. */
export async function show(host: Host, property: string, ...patterns: string[]): Promise<Record<string, string>> {
  const text = await host.systemctl(['show', '--all', `--property=Id,${property}`, '--', ...patterns]);
  const valueOf = (block: string, name: string) => new RegExp(`^${name}=(.*)$`, 'm').exec(block)?.[1] ?? '';
  return Object.fromEntries(text.split('\n\n').map((block) => [valueOf(block, 'Id'), valueOf(block, property)]));
}

/** The links below /etc and /run whose names match, without the start of their paths. */
export async function links(host: Host, pattern: string) {
  const found = await host.output(['find', ETC, '/run/systemd/system', '-type', 'l', '-name', pattern]);
  return lines(found.replaceAll(`${ETC}/`, '')).sort();
}

export function messages({ notices }: { notices: { message: string }[] }) {
  return notices.map(({ message }) => message);
}

export function lines(text: string) {
  return text.split('\n').filter(Boolean);
}
