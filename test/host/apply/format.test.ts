import { expect, PROJECT, test } from '../support/index.js';
import { actions, STATE } from './support.js';

test('a generation of format 1 can be gone back to, and a job that its state knows is not run again', async ({
  boot,
}) => {
  const host = await boot({
    binds: [{ source: `${PROJECT}test/src/host/state/format-1/settled`, target: '/srv/settled' }],
  });
  await host.sh(`mkdir -p ${STATE}; cp -r /srv/settled ${STATE}/shop`);
  const { steps } = JSON.parse(await host.output(['sysinit', 'rollback', '--settle', '0', '--format', 'json']));
  expect(
    actions(steps)
      .filter((step) => step.startsWith('start'))
      .sort(),
  ).toEqual(['start web.service', 'start worker@a.service']);
  expect(await host.read('/etc/shop/web.env')).toBe('GREETING=hello 1\n');
  expect(await host.property('web', 'Environment')).toBe('VERSION=1');
  expect(await host.property('unused', 'LoadState')).toBe('masked');
});
