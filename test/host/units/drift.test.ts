import { expect, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, links, settle, show } from './support.js';

test('every kind of drift is mended, and only what ran on an edit or was down starts', async ({ host }) => {
  const names = [
    'edited',
    'loaded',
    'ran',
    'deleted',
    'dropin',
    'unlinked',
    'masked',
    'stopped',
    'failed',
    'mode',
    'calm',
  ];
  const entry = daemon({ Install: AT_BOOT, dropins: { nice: { Service: { Nice: 1 } } } });
  const manifest = { units: { ...Object.fromEntries(names.map((name) => [`d-${name}`, entry])), bare: daemon() } };
  const disk = () => host.sh(`cd ${ETC}; find d-* -type f -printf '%m ' -exec md5sum {} ';'`);
  await host.converge(manifest);
  const [files, linked] = [await disk(), await links(host, 'd-*')];
  await host.sh(`cd ${ETC}
    sed -i s/infinity/9999/ d-loaded.service d-ran.service
    rm d-deleted.service multi-user.target.wants/d-unlinked.service d-dropin.service.d/nice.conf
    ln -sf /dev/null d-masked.service; chmod 666 d-mode.service
    systemctl daemon-reload; systemctl restart d-ran; systemctl stop d-stopped; systemctl kill -s KILL d-failed
    until systemctl -q is-failed d-failed; do sleep 0.02; done
    sed -i s/infinity/9999/ d-edited.service`);

  const { started, steps } = await settle(host, manifest);

  expect(started).toEqual(['d-failed.service', 'd-ran.service', 'd-stopped.service']);
  expect(steps.filter(({ unit }) => unit === 'd-calm.service')).toEqual([]);
  expect([await disk(), await links(host, 'd-*')]).toEqual([files, linked]);
  expect(Object.values(await show(host, 'ActiveState', 'd-*'))).toEqual(names.map(() => 'active'));

  await host.sh(`cd ${ETC}; echo Restart=always >>d-calm.service.d/nice.conf
    systemctl daemon-reload; sed -i '$d' d-calm.service.d/nice.conf`);
  expect(await host.property('d-calm', 'Restart')).toBe('always');
  expect((await settle(host, manifest)).steps).toMatchObject([
    { action: 'daemon-reload', reason: 'systemd has not read the files of d-calm.service' },
  ]);
  expect(await host.property('d-calm', 'Restart')).toBe('no');

  for (const [script, restart] of [
    [`mkdir bare.service.d; printf '[Service]\\nRestart=always\\n' >bare.service.d/theirs.conf`, 'always'],
    ['rm -r bare.service.d', 'no'],
  ]) {
    await host.sh(`cd ${ETC}; ${script}`);
    expect((await settle(host, manifest)).steps).toMatchObject([{ action: 'daemon-reload' }]);
    expect(await host.property('bare', 'Restart')).toBe(restart);
  }
});
