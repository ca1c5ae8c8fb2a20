import { readdirSync } from 'node:fs';
import { debian13 } from '../support/debian-13.js';
import { expect, test, waitFor } from '../support/index.js';
import { daemon, settle } from '../units/support.js';
import { leapingClock } from '../apply/support.js';
import { told } from './support.js';

test('the file behind ImportCredential restarts its service', async ({ boot }) => {
  const host = await boot({ isRecent: true });
  const manifest = (content: string) => ({
    files: { '/etc/credstore/app.token': { content, mode: '0600' } },
    units: {
      app: daemon({ Service: { ImportCredential: 'app.*' } }),
      other: daemon({ Service: { ImportCredential: 'other.*' } }),
    },
  });
  await host.converge(manifest('first'));
  expect((await settle(host, manifest('second'))).started).toEqual(['app.service']);
  expect(await waitFor(() => host.read('/run/credentials/app.service/app.token'))).toBe('second');
});

const RELOADING = `#!/bin/bash
reload() {
  systemd-notify --reloading
  grep -q good /etc/app.conf || { touch /run/hangs; exec sleep infinity; }
  systemd-notify --ready
}
trap reload HUP
systemd-notify --ready
while :; do sleep 0.05; done`;

test('a notify-reload service that never ends its reload is restarted by the rollback, and the next apply works', async ({
  boot,
}) => {
  const host = await boot({ isRecent: true });
  await host.write('/opt/app', RELOADING, { mode: 0o755 });
  const manifest = (content: string) => ({
    files: { '/etc/app.conf': { content } },
    units: {
      app: daemon({
        Service: { Type: 'notify-reload', NotifyAccess: 'all', ExecStart: '/opt/app', KillSignal: 'SIGKILL' },
        reload_on: ['/etc/app.conf'],
      }),
    },
  });
  await host.converge(manifest('good'));
  const { json } = await host.apply(manifest('bad'), await leapingClock(host, '/run/hangs', 10));
  expect([json.outcome, told(json.rollback).at(-1)]).toEqual([
    'rolled-back',
    expect.stringMatching(/^restart app.service/),
  ]);
  expect((await settle(host, manifest('good again'))).did('reload')).toEqual(['app.service']);
});

test('what a restart stops by PropagatesStopTo is named, and comes back if it is started', async ({ boot }) => {
  const host = await boot({ isRecent: true });
  const manifest = (V: number) => ({
    units: {
      app: daemon({ Unit: { PropagatesStopTo: 'back.service gone.service' }, Service: { Environment: { V } } }),
      back: daemon(),
      gone: daemon({ state: 'unmanaged' }),
    },
  });
  await host.converge(manifest(1));
  await host.systemctl(['start', 'gone']);
  const { steps, started } = await settle(host, manifest(2));
  expect([steps.find(({ action }) => action === 'restart')?.stopsWith, started]).toEqual([
    ['gone.service'],
    ['app.service', 'back.service'],
  ]);
  expect(await host.property('gone', 'ActiveState')).toBe('inactive');
});

test("every unit file of Debian 13 passes validate on this machine's systemd", async ({ boot }) => {
  const source = `${await debian13()}/usr/lib/systemd`;
  const host = await boot({ ownUsr: true, binds: [{ source, target: '/srv/debian' }] });
  await host.sh('mkdir /srv/manifests; cp -r /srv/debian/system /srv/debian/user /srv/manifests');
  for (const folder of ['system', 'user']) {
    const names = readdirSync(`${source}/${folder}`, { withFileTypes: true }).flatMap((file) =>
      file.isFile() ? file.name : [],
    );
    const units = Object.fromEntries(
      names.map((name) => [name, { source: `${folder}/${name}`, enabled: false, state: 'unmanaged' }]),
    );
    const { stdout } = await host.sysinit([
      'validate',
      '--format',
      'json',
      '-f',
      await host.writeManifest({ scope: folder, units }),
    ]);
    expect(names.length).toBeGreaterThan(15);
    expect(JSON.parse(stdout).notices.filter(({ severity }) => severity === 'error')).toEqual([]);
  }
});
