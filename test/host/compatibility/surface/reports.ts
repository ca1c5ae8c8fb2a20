import { join } from 'node:path';
import { execa } from 'execa';
import { stringify } from 'yaml';
import { packageJson } from '../../../compatibility/surface/package.js';
import { add, type Surface } from '../../../compatibility/surface/surface.js';
import { image } from '../../support/availability.js';
import type { Host } from '../../support/index.js';
import { commit, REPOSITORY } from '../repository.js';
import { breakService, service } from '../services.js';
import { sysinit } from '../sysinit.js';
import { fieldsOf } from './fields.js';

const ENUMERATED = ['version', 'outcome', 'action', 'scope', 'severity', 'code', 'effect', 'wanted', 'enablement'];
const [FILE, APPLY] = [`-f ${REPOSITORY}`, `apply -f ${REPOSITORY} --settle 0`];

// Two names for the host itself.
const SSHD = `
mkdir -p /run/sshd /root/.ssh; cd /root/.ssh
ssh-keygen -q -t ed25519 -N '' -f id_ed25519; cp id_ed25519.pub authorized_keys
printf '%s\\n' 'HostName 127.0.0.1' 'Port 2222' 'StrictHostKeyChecking accept-new' 'LogLevel ERROR' 'BatchMode yes' >config
systemd-run --quiet -p Type=notify /usr/sbin/sshd -D -f /dev/null -h /root/.ssh/id_ed25519 -o ListenAddress=127.0.0.1:2222`;

/** The exit code and the JSON fields of each command, in situations that bring out the optional fields. */
export async function reportSurface(host: Host) {
  const surface: Surface = {};
  const run = reporter(host, surface);

  await commit(host, manifestOf(1));
  await run('apply that adds', APPLY);
  await run('apply with nothing to do', APPLY);
  await commit(host, manifestOf(2));
  await Promise.all([
    run('plan', `plan ${FILE} --prune --detailed-exitcode`),
    run('plan without root', `plan ${FILE}`, 'bob'),
    run('apply --dry-run', `${APPLY} --dry-run`),
    run('status with drift', `status ${FILE}`),
    run('validate', `validate ${FILE}`),
    host.writeManifest(manifestOf(1), '/srv/base/sysinit.yaml').then(async (base) => {
      await run('plan --base', `plan ${FILE} --base ${base} --prune`);
      await run('plan --base for two hosts', `plan ${FILE} --base ${base} --as-host a --as-host b`);
    }),
    host.writeManifest({ units: { web: { Service: { ExecStrat: '/bin/true' } } } }).then(async (invalid) => {
      await run('validate with errors', `validate -f ${invalid}`);
      await run('apply with errors', `apply -f ${invalid}`);
    }),
    run('an unknown flag', 'plan --no-such-flag'),
  ]);
  await run('apply that changes', `${APPLY} --prune`);
  await Promise.all([
    run('status', 'status'),
    run('history', 'history'),
    run('rollback --dry-run', 'rollback --dry-run'),
  ]);
  await run('a verb', `restart web ${FILE} --settle 0`);
  await run('a verb with --dry-run', `stop web ${FILE} --dry-run`);
  await run('rollback', 'rollback --settle 0');

  // Only the agent gives a generation its revision.
  await sysinit(host, `watch --once --git ${REPOSITORY} --settle 0`);
  await Promise.all([run('status after the agent', 'status'), run('history after the agent', 'history')]);

  await commit(host, manifestOf(3));
  await breakService(host, 'web', 3);
  await run('apply that is rolled back', APPLY);
  await host.sh(SSHD);
  await Promise.all(
    [`plan ${FILE}`, 'status', 'history'].map((line) =>
      run(`${line.split(' ')[0]} on two hosts`, `${line} --host a --host b`),
    ),
  );
  await run('apply that is rolled back on two hosts', `${APPLY} --host a --host b`);
  await run('apply that fails with --no-rollback', `${APPLY} --no-rollback`);
  await run('apply that fails on two hosts', `${APPLY} --no-rollback --host a --host b`);
  return surface;
}

/** `rehearse` boots a throwaway host of its own, so it runs from the built package in `folder`. */
export async function rehearsalSurface(folder: string) {
  const args = ['rehearse', '-f', '-', '--settle', '0', '--format', 'json', ...(image ? ['--image', image] : [])];
  const input = stringify({ units: { web: service('web', 1) } });
  const bin = join(folder, packageJson(folder).bin.sysinit);
  const outcome = await execa(process.execPath, [bin, ...args], { input, reject: false });
  const surface: Surface = {};
  add(surface, 'rehearse', factsOf(outcome));
  return surface;
}

/** Gives a function that runs a command, and adds its exit code and JSON fields to the surface. */
export function reporter(host: Host, surface: Surface) {
  return async (heading: string, line: string, user?: string) =>
    add(surface, heading, factsOf(await host.sysinit([...line.split(' '), '--format', 'json'], { user })));
}

function factsOf({ exitCode, stdout, stderr }) {
  if (!stdout.startsWith('{')) throw new Error(`No JSON, and exit code ${exitCode}\n${stdout}${stderr}`);
  return [`exit code ${exitCode}`, ...fieldsOf(JSON.parse(stdout), ENUMERATED)];
}

function manifestOf(version: number) {
  const isFirst = version === 1;
  const units = {
    web: service('web', version, {
      Unit: isFirst ? {} : { Wants: 'logger.service' },
      dropins: { limits: { Service: { LimitNOFILE: 1000 + version } } },
    }),
    proxy: service('proxy', 1, { Unit: { PartOf: 'web.service' } }),
    db: service('db', version, { on_change: 'manual' }),
    queue: service('queue', 1, { state: isFirst ? 'started' : 'stopped' }),
    reader: service('reader', 1, { Unit: { PartOf: 'queue.service' }, state: 'unmanaged' }),
    logger: { Service: { ExecStart: '/bin/sleep infinity' } },
    // A failure in the system's scope leaves the steps of this one.
    ...(version === 3 ? { clock: { Service: { ExecStart: '/bin/true' }, scope: 'global' } } : {}),
    ...(isFirst ? { mailer: service('mailer', 1, { Unit: { Wants: 'reader.service' } }) } : {}),
  };
  const files = {
    '/etc/shop/web.conf': { content: `version=${version}\n`, mode: isFirst ? '0644' : '0664' },
    '/etc/shop/token': { content: `token-${version}\n`, secret: true },
  };
  return { units, files };
}
