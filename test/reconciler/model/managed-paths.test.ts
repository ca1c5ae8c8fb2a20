import { expect, test } from 'vitest';
import { managedPathsOf } from '../../../reconciler/model/managed-paths.js';
import { ETC, treeOf } from '../support.js';

const managed = managedPathsOf({
  files: [
    { path: '/etc/app.conf' },
    { path: '/etc/with space.conf' },
    { path: '/srv/site/lib/a', sourceFolder: '/srv/site' },
    { path: '/srv/site/run', sourceFolder: '/srv/site' },
  ],
  downloads: [{ path: '/usr/local/bin/tool' }],
  archives: [{ path: '/opt/app/1' }],
  links: [
    { path: '/opt/app/current', link: '1' },
    { path: '/opt/alias', link: 'app/current/bin' },
    { path: '/opt/ping', link: 'pong' },
    { path: '/opt/pong', link: 'ping' },
    { path: '/etc/gone', link: null },
  ],
  directories: [{ path: '/var/lib/app' }],
});

test.for([
  ['ExecStart=/usr/local/bin/tool', ['/usr/local/bin/tool']],
  ['ExecStart=-+tool', ['/usr/local/bin/tool']],
  ['ExecStart=/bin/app --config=/etc/app.conf /var/lib/app /etc/gone /etc', ['/etc/app.conf']],
  ['ExecStart=/bin/app -c/etc/app.conf "/etc/with space.conf"', ['/etc/app.conf', '/etc/with space.conf']],
  ["ExecStart=/bin/sh -c 'exec /opt/app/1/run </etc/app.conf'", ['/opt/app/1', '/etc/app.conf']],
  ['ExecStart=/bin/java -cp a.jar:/opt/app/1/lib/* Main', ['/opt/app/1']],
  ['Environment=HOME=/opt/app/1\nExecStart=/bin/node ${HOME}/main.js', ['/opt/app/1']],
  ['ExecStart=/opt/alias/run', ['/opt/alias', '/opt/app/current', '/opt/app/1']],
  ['ExecStart=/opt/ping', ['/opt/ping', '/opt/pong']],
  ['ExecStart=/opt/app/%i/run', ['/opt/app/1']],
  ['ExecStart=/srv/site/run', ['/srv/site']],
  ['ExecStart=/bin/app /srv/site/of-the-host', []],
  ['WorkingDirectory=-/srv/site/tmp\nExecStart=/bin/app', ['/srv/site']],
  ['WorkingDirectory=/etc\nExecStart=/bin/app app.conf', ['/etc/app.conf']],
  ['RootDirectory=/opt/app/1\nExecStart=/usr/local/bin/tool', ['/opt/app/1']],
  ['ExecStart=/bin/app\nExecStartPre=/usr/local/bin/tool', []],
])('a daemon with %j uses %j', ([lines, used]) => {
  const tree = treeOf({ [`${ETC}/web@.service`]: `[Service]\n${lines}\n` });
  expect(managed.usedBy(tree, 'web@1.service', 'start')).toEqual(used);
});
