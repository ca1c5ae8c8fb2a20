import { union } from '../../../reconciler/util/collections.js';
import { expect, type Host, MANIFEST, test } from '../support/index.js';
import { deployed, events, logs, oneByOne, pool, proxy } from './support.js';

// Kills its caller once: before the call number $(cat /run/point) that changes something, or, for a half, after it.
const KILLER = `case $1 in start | stop | restart | reload | daemon-reload)
  count=$(($(cat /run/count) + 1)); echo $count >/run/count
  [ "$(cat /run/point)" != $count ] || { kill -KILL $PPID; exit 1; }
  [ "$(cat /run/point)" != $count.5 ] || { "$real" "$@"; kill -KILL $PPID; exit; } ;;
esac`;

async function killAt(host: Host, point: number | string) {
  await host.sh(`echo ${point} >/run/point; echo 0 >/run/count`);
}

/** Each release has a migration, keeps the instances a and b, and has another third one. */
function release(number: number) {
  const [third, front] = [`x${number}`, proxy(`x${number}`)];
  const migrate = {
    Service: { Type: 'oneshot', RemainAfterExit: true, ExecStart: logs(`migrate ${number}`) },
    state: 'started',
  };
  const web = pool(`v${number}`, { Unit: { After: 'migrate.service' }, instances: ['a', 'b', third] });
  return { ...front, units: { ...front.units, migrate, 'web@': web } };
}

test('a rollout that is killed at any stage is carried on in order, and no instance restarts twice', async ({
  host,
}) => {
  await deployed(host, release(0));
  await killAt(host, 'none');
  await host.shim('systemctl', KILLER);

  let number = 1;
  for (let isKilled = true; isKilled; number += 1) {
    const point = 0.5 + number / 2;
    await killAt(host, point);
    isKilled = (await host.apply(release(number))).exitCode === 137;
    await killAt(host, 'none');
    await host.converge(release(number));

    // A probe or a reload whose end was not seen is made again.
    expect(union(await events(host)), `killed at ${point}`).toEqual([
      `migrate ${number}`,
      ...[`start x${number} v${number}`, `probe x${number}`, ...oneByOne(`v${number}`, 'ab')],
      ...[`proxy x${number}`, `stop x${number - 1}`],
    ]);
    expect(await host.sh(`journalctl --sync; journalctl -qu web@a -u web@b | grep -c Started`)).toBe(
      String(2 * number + 2),
    );
  }
  // Two daemon-reloads, and the six stages.
  expect(number).toBe(2 * 8 + 2);
  expect((await host.plan(release(number - 1))).json.steps).toEqual([]);
});

test('a killed rollout is not carried on past an instance that never became healthy', async ({ host }) => {
  const manifest = (web: object) => ({ units: { 'web@': web } });
  await deployed(host, manifest(pool('v1')));
  await killAt(host, 2.5);
  await host.shim('systemctl', KILLER);
  const sick = manifest(pool('v2', { health: { exec: ['/bin/false'], timeout: '200ms' } }));

  expect((await host.apply(sick)).exitCode).toBe(137);
  await killAt(host, 'none');
  expect((await host.apply(sick)).exitCode).toBe(3);

  expect(await events(host)).toEqual(['stop a', 'start a v2', ...oneByOne('v1', 'a')]);
});

test('a killed "sysinit restart" is carried on by the next apply', async ({ host }) => {
  const manifest = { units: { 'web@': pool('v1') } };
  await deployed(host, manifest);
  await killAt(host, 2);
  await host.shim('systemctl', KILLER);

  expect((await host.sysinit(['restart', 'web@', '-f', MANIFEST, '--settle', '0'])).exitCode).toBe(137);
  await killAt(host, 'none');
  await host.converge(manifest);

  expect(await events(host)).toEqual(oneByOne('v1'));
});
