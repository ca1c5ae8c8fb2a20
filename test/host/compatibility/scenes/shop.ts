import type { Host } from '../../support/index.js';
import { breakService, service } from '../services.js';
import { followChanges } from '../snapshot.js';
import { sysinit, sysinitJson } from '../sysinit.js';

/** The manifests of generation 3, of the saved plan and the killed apply, and of a release that is made to fail. */
export const [CURRENT, NEXT, BROKEN] = ['current', 'next', 'broken'].map((name) => `/srv/${name}`);

const UNITS = 'web worker@1 worker@2 worker@3 cache db mailer search legacy';

/** Three generations, and then a fourth that is planned and saved, and whose apply is killed. */
export async function recordShop(host: Host) {
  const snapshot = await followChanges(host);
  await host.write('/usr/local/lib/systemd/system/legacy.service', '[Service]\nExecStart=/bin/sleep infinity\n');
  await host.write('/srv/cache.conf', 'size=1\n');
  const hosts = {};
  for (const number of [1, 2, 3]) {
    await writeShop(host, CURRENT, number);
    await sysinit(host, `apply -f ${CURRENT} --prune --settle 0`);
    hosts[number] = await observeShop(host);
  }
  await writeShop(host, NEXT, 4);
  await writeShop(host, BROKEN, 5);
  await sysinit(host, `plan -f ${NEXT} --prune --var motd=planned --out /srv/next.plan`);
  const { generations } = await sysinitJson(host, 'history');
  const shop = await snapshot();

  const shim = await host.shim('systemctl', '[ "$1" != restart ] || { kill -KILL $PPID; exit 1; }');
  await sysinit(host, `apply -f ${NEXT} --prune --var motd=planned --settle 0`, { exitCode: 137 });
  await shim.remove();
  const killed = await snapshot();

  await sysinit(host, `apply -f ${NEXT} --prune --var motd=planned --settle 0`);
  hosts[4] = await observeShop(host);
  return { shop, 'shop-killed': killed, 'shop-expected': { generations, hosts } };
}

export function breakShop(host: Host) {
  return breakService(host, 'web', 5);
}

/** What the shop's generations decide, in terms that no format of sysinit's own has a part in. */
export async function observeShop(host: Host) {
  const output = await host.sh(`
    for unit in ${UNITS}; do
      echo $unit $(systemctl show -p LoadState,ActiveState,UnitFileState,Environment $unit | sort)
    done
    echo web process $(tr '\\0' '\\n' </proc/$(systemctl show --value -p MainPID web)/environ | grep -E '^(SHOP_|DSN)' | sort)
    for file in /etc/shop/*; do echo $(stat -c '%n %a %u:%g' $file) $(base64 -w0 $file); done`);
  return output.split('\n');
}

async function writeShop(host: Host, folder: string, number: number) {
  await host.writeManifest(manifestOf(number), `${folder}/sysinit.yaml`);
  await host.write(`${folder}/logo.bin`, Uint8Array.of(0x89, 0, 0xff, 0xfe, number));
}

function manifestOf(number: number) {
  const Environment = { SHOP_VERSION: number, DSN: '${{ env.DSN }}' };
  const units = {
    web: service('web', number, {
      Service: { Environment, EnvironmentFile: '/etc/shop/web.env' },
      dropins: number > 1 ? { tuning: { Service: { Environment: `SHOP_THREADS=${number}` } } } : {},
      health: { exec: ['/bin/true'] },
    }),
    'worker@.service': service('worker-%i', 1, { instances: number > 1 ? [1, 2] : [1, 3] }),
    cache: service('cache', 1, { restart_on: ['/srv/cache.conf'] }),
    db: service('db', number > 2 ? 2 : 1, { on_change: 'manual', keep: true }),
    migrate: { Service: { Type: 'oneshot', ExecStart: "/bin/sh -c 'echo migrate 1 >>/run/starts'" }, state: 'started' },
    ...(number > 1 ? { legacy: { masked: true } } : {}),
    ...(number > 3 ? { search: service('search', 1) } : { mailer: service('mailer', 1) }),
  };
  const files = {
    '/etc/shop/web.env': { content: `SHOP_TOKEN=token-${number}\n`, secret: true },
    '/etc/shop/logo.bin': { source: 'logo.bin', owner: 'bob' },
    ...(number > 2 ? { '/etc/shop/motd': { content: '${{ vars.motd }}\n' } } : {}),
  };
  return { project: 'shop', vars: { motd: 'welcome' }, units, files };
}
