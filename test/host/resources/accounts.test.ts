import { parse } from 'yaml';
import { app, crashing } from '../apply/support.js';
import { json, rollback } from '../recovery/support.js';
import { expect, test } from '../support/index.js';
import { told } from './support.js';

const added = ({ json: { steps } }) => steps.flatMap(({ account }) => account ?? []);

test.for([{ isRecent: false }, { isRecent: true }])(
  'accounts are made before what names them, and nothing takes them away: %o',
  async (options, { boot }) => {
    const host = await boot(options);
    await host.sh('groupadd -g 4001 in-the-way');
    const description = 'The "shop", 100% \\ of it';
    const manifest = {
      project: 'shop',
      groups: { deploy: null, fixed: { gid: 4500 } },
      users: {
        auto: {},
        shop: { uid: 4001, home: '/var/lib/shop', shell: '/bin/sh', description, groups: ['deploy', 'in-the-way'] },
        bob: { groups: ['fixed'] },
      },
      files: {
        '/etc/shop/token': { content: 'x', owner: 'shop', group: 'deploy', mode: '0640', check: ['test', '-s', '%s'] },
      },
      units: { shop: app('shop', 'v1', { Service: { User: 'shop' } }) },
    };
    const plan = await host.plan(manifest, { user: 'bob' });
    expect(added(plan)).toEqual([
      'group fixed',
      'user shop',
      'group deploy',
      'user auto',
      'user shop',
      'user shop',
      'user bob',
    ]);
    expect(await host.run(['id', 'shop'])).toMatchObject({ exitCode: 1 });

    await host.converge(manifest);
    const accounts = () => host.sh('getent passwd shop | cut -d: -f3,5-; id -Gn shop; id -Gn bob; getent group fixed');
    const made = await accounts();
    expect(made).toMatch(/\nshop (in-the-way deploy|deploy in-the-way)\nbob fixed\nfixed:x:4500:bob$/);
    expect(made.split('\n')[0]).toBe(`4001:${description}:/var/lib/shop:/bin/sh`);
    expect(await host.sh('stat -c %U:%G /etc/shop/token; ps -C sleep -o user=')).toBe('shop:deploy\nshop');
    expect((await host.plan(manifest)).json).toMatchObject({ steps: [], notices: [] });

    await host.sh('userdel auto');
    expect(added(await host.converge(manifest))).toEqual(['user auto']);
    const failing = { ...manifest, users: { ...manifest.users, late: {} }, units: { shop: crashing('shop') } };
    expect((await host.apply(failing)).exitCode).toBe(3);
    await rollback(host, 'shop', '0');
    expect([await accounts(), await host.sh('id -un late')]).toEqual([made, 'late']);
  },
);

test('an account that differs is reported, and a taken number or an unknown group is an error', async ({
  sharedHost: host,
}) => {
  const before = await host.sh('cat /etc/passwd /etc/group');
  const differs = await host.converge({ users: { bob: { uid: 77, shell: '/bin/zsh' } } });
  expect(told(differs, 'warning')).toEqual([
    expect.stringContaining('has the uid "1001", and not "77"'),
    expect.stringContaining('has the shell "/bin/bash", and not "/bin/zsh"'),
  ]);
  for (const [entries, message] of [
    [{ users: { first: {}, shop: { uid: 1001 } } }, 'the user shop cannot have the UID 1001, which is that of bob'],
    [{ groups: { deploy: { gid: 1001 } } }, 'the group deploy cannot have the GID 1001, which is that of bob'],
    [{ users: { shop: { groups: ['depoly'] } } }, 'the group "depoly" of the user shop does not exist on this host'],
  ] as const) {
    const refused = await host.apply(entries);
    expect([refused.exitCode, refused.json.notices]).toMatchObject([
      1,
      [{ message, place: { line: expect.any(Number) } }],
    ]);
  }
  expect(await host.sh('cat /etc/passwd /etc/group')).toBe(before);
});

test('a scope may be that of a user whom the same apply makes, also by a saved plan', async ({ sharedHost: host }) => {
  const system = 'project: bot\nusers: {bot: {home: /var/lib/bot}}\n';
  const home = 'files: {/var/lib/bot: {directory: true, owner: bot, group: bot}}\n';
  const own = `---
scope: user:bot
files: {/var/lib/bot/data: {directory: true, mode: "0700"}}
units: {bot: {Service: {ExecStart: /bin/sleep 1d}, Install: {WantedBy: default.target}}}\n`;
  const homeless = await host.apply(system + own);
  expect([homeless.exitCode, homeless.stderr]).toEqual([1, expect.stringContaining('needs a home')]);

  const path = await host.writeManifest(system + home + own);
  await host.output(['sysinit', 'plan', '-f', path, '--out', '/tmp/plan.json']);
  expect(told({ json: await json(host, 'status', '-f', path) }, 'note').join()).toContain('would make its user');
  const applied = await json(host, 'apply', '--plan', '/tmp/plan.json', '--settle', '0');
  expect(applied.outcome, JSON.stringify(applied)).toBe('applied');
  expect(await host.sh('pgrep -u bot -c sleep; stat -c "%U %a" /var/lib/bot/data')).toBe('1\nbot 700');
  expect((await json(host, 'plan', '-f', path)).steps).toEqual([]);
});

test('an import offers the account of a unit, and names what else it needs', async ({ sharedHost: host, boot }) => {
  await host.sh(`groupadd -r printers; useradd -r -d /var/lib/old -s /usr/sbin/nologin -G printers -c 'Old app' old
    cd /etc/systemd/system; touch /etc/old.env
    printf '[Service]\\nUser=old\\nEnvironmentFile=-/etc/old.env\\nExecStart=/bin/sleep 1d\\n[Install]\\nWantedBy=multi-user.target\\n' >old.service
    printf '[Timer]\\nOnActiveSec=1d\\n' | tee old.timer >report.timer
    printf '[Service]\\nType=oneshot\\nExecStart=/opt/report\\n' >report.service
    systemctl -q enable --now old`);
  const { stdout, stderr } = await host.sysinit(['import', 'old', 'report.timer']);
  expect(parse(stdout)).toMatchObject({
    groups: { printers: {} },
    users: { old: { description: 'Old app', home: '/var/lib/old', groups: ['printers'] } },
  });
  expect(stderr.match(/(?<=note: ).*/g)).toEqual([
    'old.service is started by old.timer, which is left out',
    'old.service uses /etc/old.env, which is left out',
    'report.timer needs report.service, which is left out',
  ]);
  expect(added(await host.plan(stdout))).toEqual([]);
  const second = await boot();
  await second.converge(stdout);
  expect(await second.sh('id -Gn old; pgrep -u old -c sleep')).toBe('old printers\n1');
});
