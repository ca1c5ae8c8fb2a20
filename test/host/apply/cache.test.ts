import { expect, MANIFEST, PACKAGE, test } from '../support/index.js';

const CACHE = '/run/sysinit-cache';
const SECRET = 'correct-horse-battery';
const manifest = (version) => ({
  units: { web: { Service: { ExecStart: '/bin/sleep 1000', Environment: { VERSION: version } }, state: 'started' } },
  files: { '/etc/web.key': { content: SECRET, secret: true } },
});

test('an apply parses unchanged YAML once, and a no-op loads no large package', async ({ host }) => {
  await host.plan(manifest('1'));
  await host.sysinit(['apply', '-f', MANIFEST, '--dry-run']);
  expect(await host.exists(CACHE)).toBe(false);
  await host.converge(manifest('1'));
  expect(
    await host.sh(`stat -c %a ${CACHE} ${CACHE}/*; cat ${CACHE}/* | grep -ac -e ${SECRET} -e ExecStart || true`),
  ).toBe('700\n600\n0');

  await host.sh(`cp -r ${PACKAGE}/dist /srv/bare; rm -r /srv/bare/packages`);
  const bare = () => host.run(['node', '/srv/bare/sysinit.cjs', 'apply', '-f', MANIFEST]);
  expect(await bare()).toMatchObject({ exitCode: 0, stdout: 'No changes.\n' });

  // It is not read if others could have written it, or if it is damaged. The next apply then stores it again.
  for (const harm of [
    `chmod 777 ${CACHE}`,
    `chown bob ${CACHE}`,
    'printf xx | dd of="$1" bs=1 seek=40 conv=notrunc',
    ': >"$1"',
  ]) {
    await host.sh(`set -- ${CACHE}/*; ${harm}`);
    expect((await bare()).stderr, harm).toContain('yaml.cjs is missing');
    await host.sh(`chmod 700 ${CACHE}; chown root ${CACHE}`);
    expect(await host.output(['sysinit', 'apply', '-f', MANIFEST])).toBe('No changes.');
    expect((await bare()).exitCode, harm).toBe(0);
  }

  await host.converge(manifest('2'));
  expect(await host.variable('web', 'VERSION')).toBe('2');
});

test('errors and warnings come from the cache as they did from the parser', async ({ host }) => {
  for (const text of ['units:\n\tweb: {}\n', 'files:\n  /etc/a:\n    content: x #y\n']) {
    await host.write(MANIFEST, text);
    const apply = async () =>
      Object.values(await host.sysinit(['apply', '-f', MANIFEST]))
        .join('\n')
        .match(/.*yaml:\d+:\d+.*\n.*\n.*/)[0];
    const first = await apply();
    expect(first).toMatch(/yaml:\d+:\d+: (error|warning): YAML/);
    expect(await apply()).toEqual(first);
  }
});

test('the cache stays small', async ({ host }) => {
  await host.sh(
    `mkdir -m 700 ${CACHE}; for name in 1 2 3; do truncate -s 3M ${CACHE}/$name; touch -d "$name hours ago" ${CACHE}/$name; done`,
  );
  await host.converge(manifest('1'));
  expect(await host.sh(`ls ${CACHE} | grep -x .`)).toBe('1\n2');
});
