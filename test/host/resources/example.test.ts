import { actions } from '../apply/support.js';
import { json, rollback } from '../recovery/support.js';
import { fetchText, underLoad } from '../rollout/traffic.js';
import { expect, PACKAGE, test } from '../support/index.js';
import { serve, tree } from './support.js';

const [SHOP, FOLDER] = ['http://127.0.0.1/', '/srv/shop'];

test('the example takes an empty host to a shop, deploys, rolls back offline and prunes', async ({ boot }) => {
  const host = await boot({ ownUsr: true, binds: [{ source: '/etc/nginx', target: '/run/packaged-nginx' }] });
  await host.sh(`cp -a /run/packaged-nginx /etc/nginx; mkdir -p /var/lib/nginx /var/log/nginx
    cp -r ${PACKAGE}/manifests/empty-host ${FOLDER}; ${FOLDER}/release.sh 1.0.0 /srv/releases`);
  const server = await serve(host);
  const apply = (...flags: string[]) => json(host, 'apply', '-f', FOLDER, '--settle', '0', ...flags);

  const first = await apply();
  expect([first.exitCode, first.notices], JSON.stringify(first)).toEqual([0, []]);
  expect(await fetchText(host, SHOP)).toBe('shop 1.0.0');
  expect(await host.sh('ps -C node -o user= | grep -c shop')).toBe('3');
  expect((await json(host, 'plan', '-f', FOLDER)).steps).toEqual([]);
  await host.output(['node', '-e', `fetch('${SHOP}', { method: 'POST' })`]);

  await host.sh(`sed -i -e 's/version: 1.0.0/version: 1.1.0/' \\
    -e "s/^  sha256: .*/  sha256: $(${FOLDER}/release.sh 1.1.0 /srv/releases)/" ${FOLDER}/sysinit.yaml`);
  const deploy = await underLoad(host, SHOP, () => apply('--prune'));
  expect([deploy.result.exitCode, deploy.failed, await fetchText(host, SHOP)]).toEqual([0, 0, 'shop 1.1.0']);
  expect(actions(deploy.result.steps).at(-1)).toBe('remove /opt/shop/1.0.0');
  expect(await host.sh('ls -A /opt/shop')).toBe('1.1.0');

  await server.stop();
  const back = await underLoad(host, SHOP, () => rollback(host, 'empty-host'));
  expect([back.failed, await fetchText(host, SHOP)]).toEqual([0, 'shop 1.0.0']);

  await host.converge({ project: 'empty-host' }, '--prune', '--allow-empty');
  expect(await tree(host, '/var/lib/shop')).toEqual(['orders f 644 shop:shop']);
  expect([
    await host.sh('id -un shop'),
    await tree(host, '/opt'),
    await tree(host, '/etc/nginx/sites-enabled'),
  ]).toEqual(['shop', [], []]);
});
