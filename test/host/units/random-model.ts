import fc from 'fast-check';
import { daemon, ETC, job } from './support.js';

const SERVICES = 5;
const KEYS = [
  'Wants',
  'Requires',
  'Requisite',
  'BindsTo',
  'PartOf',
  'Upholds',
  'Conflicts',
  'After',
  'PropagatesStopTo',
  'StopPropagatedFrom',
  'PropagatesReloadTo',
  'ReloadPropagatedFrom',
  'OnSuccess',
] as const;
export const RELOADS = '/run/reloads';
/** It makes the service r-made of a file of the manifests. */
export const GENERATOR = String.raw`#!/bin/sh
printf '[Service]\nExecStart=/bin/sleep infinity\nEnvironment=V=%s\n' "$(cat /etc/r-made/version)" >"$1/r-made.service"`;
const TRIGGERS = {
  socket: (name: string, version: number) => ({ Socket: { ListenStream: `/run/${name}.${version}` } }),
  timer: (_name: string, version: number) => ({ Timer: { OnCalendar: `219${version}-01-01` } }),
  path: (name: string, version: number) => ({ Path: { PathChanged: `/run/${name}.never${version}` } }),
};

const version = fc.nat(2);
const index = fc.nat(SERVICES - 1);
const FIELDS = {
  present: fc.constantFrom(true, true, true, false),
  kind: fc.constantFrom('daemon', 'daemon', 'daemon', 'remains', 'job', 'template'),
  state: fc.constantFrom('started', 'started', 'started', 'unmanaged', 'stopped'),
  onChange: fc.constantFrom('auto', 'auto', 'auto', 'restart', 'reload', 'manual'),
  environment: version,
  description: version,
  config: version,
  stop: fc.constantFrom(undefined, undefined, 0, 1),
  dropin: version,
  wantedBy: fc.constantFrom(undefined, 'multi-user.target', 'graphical.target'),
  enabled: fc.constantFrom(undefined, undefined, false),
  instances: fc.subarray(['1', '2', '3']),
  dependencies: fc.array(fc.record({ key: fc.constantFrom(...KEYS), on: index }), { maxLength: 3 }),
  trigger: fc.constantFrom(undefined, undefined, 'socket', 'socket', 'timer', 'timer', 'path'),
  triggerVersion: version,
};
const service = fc.record(FIELDS);
export type Service = typeof service extends fc.Arbitrary<infer Value> ? Value : never;

const DRIFTS = {
  edit: 'if [ -f "$F" ]; then sed -i "s/^Environment=.*/Environment=V=hand/; s/^ListenStream=.*/&.hand/" "$F"; fi',
  delete: 'rm -f "$F"',
  mask: 'if [ -f "$F" ]; then ln -sf /dev/null "$F"; fi',
  unlink: `rm -f ${ETC}/*.wants/"$U"`,
  dropDropin: 'rm -rf "$F.d"',
  deleteSocket: 'rm -f "/run/${U%.*}".[0-9]',
  closeSocket: `cp "$F" /run/good && sed -i "s/^ListenStream=.*/&.hand/" "$F" && systemctl daemon-reload &&
    cat /run/good >"$F" && systemctl daemon-reload`,
  spoilSchedule: `cp "$F" /run/good && sed -i "s/^OnCalendar=.*/OnCalendar=2001-01-01/" "$F" && systemctl daemon-reload &&
    cat /run/good >"$F" && systemctl daemon-reload`,
  editSource: 'echo hand >/etc/r-made/version',
  stop: 'systemctl stop "$U"',
  start: 'systemctl start "$U"',
  restart: 'systemctl try-restart "$U"',
  // systemd learns of the death only after systemctl has returned.
  kill: `pid=$(systemctl show -P MainPID "$U"); systemctl kill -s KILL "$U" &&
    while [ "\${pid:-0}" != 0 ] && [ "$(systemctl show -P MainPID "$U")" = "$pid" ]; do sleep 0.02; done`,
};

const edit = fc.record({
  at: index,
  values: service,
  fields: fc.subarray(Object.keys(FIELDS) as (keyof Service)[], { minLength: 1, maxLength: 3 }),
});
const drift = fc.record({
  at: index,
  kind: fc.constantFrom(...(Object.keys(DRIFTS) as (keyof typeof DRIFTS)[])),
  onTrigger: fc.boolean(),
  thenReload: fc.boolean(),
});

/** Services, and rounds of edits to them and of drift on the host. */
export function story(rounds: number) {
  const round = fc.record({
    edits: fc.array(edit, { minLength: 1, maxLength: 10 }),
    drifts: fc.array(drift, { maxLength: 8 }),
  });
  return fc.record({
    services: fc.array(service, { minLength: SERVICES, maxLength: SERVICES }),
    rounds: fc.array(round, { minLength: rounds, maxLength: rounds }),
  });
}
type Round = (ReturnType<typeof story> extends fc.Arbitrary<infer Value> ? Value : never)['rounds'][number];

export function edited(services: Service[], { edits }: Round) {
  const next = [...services];
  for (const { at, values, fields } of edits)
    next[at] = { ...next[at], ...Object.fromEntries(fields.map((field) => [field, values[field]])) };
  return next;
}

/** Whatever of it systemd refuses is passed over. */
export function driftScript(services: Service[], { drifts }: Round) {
  const commands = drifts.map(({ at, kind, onTrigger, thenReload }) => {
    const { trigger, kind: shape } = services[at];
    const [file, unit] =
      shape === 'template' ? ['@.service', '@1.service'] : Array(2).fill(`.${(onTrigger && trigger) || 'service'}`);
    return `F=${ETC}/r-${at}${file} U=r-${at}${unit}; { ${DRIFTS[kind]}; } || true${thenReload ? '; systemctl daemon-reload' : ''}`;
  });
  return commands.join('\n');
}

/** Dependencies lead only to earlier services that may run, so that the manifests can converge. */
export function manifestOf(services: Service[]) {
  const files: Record<string, object> = { '/etc/r-made/version': { content: `${services[0].config}` } };
  const units: Record<string, object> = {
    'r-made': { state: 'started', restart_on: ['/etc/r-made/version'] },
    'r-done': job({ Unit: { StartLimitIntervalSec: 0 } }),
  };
  const pulledJobs = ['r-done.service'];
  for (const [at, own] of services.entries()) {
    if (!own.present) continue;
    const Unit: Record<string, unknown> = { Description: `Version ${own.description}`, StartLimitIntervalSec: 0 };
    const After: string[] = [];
    for (const { key, on: drawn } of own.dependencies) {
      const on = drawn % (at || 1);
      const { present, kind, state } = services[on];
      if (key === 'OnSuccess') Unit[key] = 'r-done.service';
      if (at === 0 || kind === 'template' || !fits(key, services[on], present && state !== 'stopped')) continue;
      // The end of a job would stop the other unit, whatever its state.
      if ((key === 'PropagatesStopTo' && own.kind === 'job') || (key === 'StopPropagatedFrom' && kind === 'job'))
        continue;
      if (kind === 'job' && (key === 'Wants' || key === 'Requires')) pulledJobs.push(`r-${on}.service`);
      After.push((Unit[key] = `r-${on}.service`));
    }
    const ExecStop = own.stop === undefined || own.kind === 'job' ? undefined : `/bin/true ${own.stop}`;
    const Service = { Environment: `V=${own.environment}`, ExecReload: `/bin/sh -c "echo %n >>${RELOADS}"`, ExecStop };
    files[`/etc/r-${at}.conf`] = { content: `${own.config}` };
    const entry = {
      Unit: After.length > 0 ? { ...Unit, After } : Unit,
      Install: own.wantedBy && { WantedBy: own.wantedBy },
      enabled: own.enabled,
      state: own.state,
      on_change: own.onChange,
      reload_on: [`/etc/r-${at}.conf`],
      dropins: [undefined, { a: { Service: { Nice: 1 } } }, { a: { Service: { TasksMax: 99 } } }][own.dropin],
    };
    const name = `r-${at}`;
    if (own.kind === 'template') {
      if (own.instances.length > 0) units[`${name}@`] = daemon({ ...entry, Service, instances: own.instances });
      continue;
    }
    units[name] =
      own.kind === 'daemon'
        ? daemon({ ...entry, Service })
        : job({ ...entry, Service: { ...Service, RemainAfterExit: own.kind === 'remains' } });
    if (own.trigger)
      units[`${name}.${own.trigger}`] = { ...TRIGGERS[own.trigger](name, own.triggerVersion), state: 'started' };
  }
  return { manifest: { units, files }, pulledJobs };
}

function fits(key: (typeof KEYS)[number], { kind, state, present, trigger }: Service, mayRun: boolean) {
  if (key === 'Requisite') return present && state === 'started' && kind !== 'job';
  // A plan refuses to restart the socket of an upheld service.
  if (key === 'Upholds' && trigger === 'socket') return false;
  if (key === 'BindsTo' || key === 'Upholds') return mayRun && kind !== 'job';
  if (key === 'Conflicts') return present && state === 'stopped' && !trigger;
  return key === 'Wants' || key === 'Requires' ? mayRun : key !== 'OnSuccess';
}
