import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { WORK } from '../agent/remote.js';
import { tarOf } from '../resources/support.js';
import type { Host } from '../support/index.js';

export const LOG = '/var/log/life';
export const ASK = '/srv/ask.pl';
export const CURRENT = '/opt/shop/current';
export const SECRET_FILE = '/etc/shop/secret.env';
export const TOOL = '/opt/tool/run';
export const ORDERS = '/var/lib/shop/orders';
export const SERVER = '127.0.0.1:8000';
export const PROXY_PORT = 8100;
export const POOLS = [
  [8101, 8102],
  [8101, 8102, 8103],
  [8101, 8102, 8104],
];

const APP = readFileSync(new URL('app.pl', import.meta.url), 'utf8');
const Install = { WantedBy: 'multi-user.target' };

/** What the manifests say. Each number is a version. */
export interface Project {
  release: number;
  secret: number;
  tool: number;
  site: number;
  schedule: number;
  /** The number in the worker's name. */
  worker: number;
  pool: number[];
  /** The victim is the start of a unit's name. */
  fault?: { victim: string; kind: 'crashes' | 'is unhealthy' };
}

export const FIRST: Project = { release: 1, secret: 1, tool: 1, site: 1, schedule: 1, worker: 1, pool: POOLS[0] };

export const workerOf = ({ worker }: Project) => `worker-${worker}`;
export const yearOf = ({ schedule }: Project) => 2100 + schedule;

/** Every port that a daemon may listen on, up to the worker of this number. */
export function portsUpTo(worker: number) {
  return [8001, 8002, ...new Set(POOLS.flat()), ...Array.from({ length: worker }, (_, index) => 8201 + index)];
}

/** By unit, the status, version and secret that it should answer with. The proxy has only its upstreams. */
export function answersOf(project: Project): Record<string, string> {
  const shop = `200 ${project.release} hush-${project.secret}`;
  return {
    ...Object.fromEntries(project.pool.map((port) => [`web@${port}`, shop])),
    [workerOf(project)]: shop,
    tool: `200 ${project.tool} none`,
    site: `200 ${project.site} none`,
    proxy: project.pool.join(),
  };
}

/** The files and links that the project has on a host. */
export function pathsOf(project: Project) {
  return [
    ...['app', 'migrate', 'report'].map((member) => `/opt/shop/releases/${project.release}/${member}`),
    `/opt/site/${project.site}/app`,
    `/etc/systemd/system/${workerOf(project)}.service`,
    '/etc/shop/nginx.conf',
    CURRENT,
    SECRET_FILE,
    TOOL,
  ];
}

/** Gives a host what the project takes for granted: nginx's folders, a download server, and data. */
export async function prepare(host: Host) {
  const input = await tarOf({
    [ASK.slice(1)]: readFileSync(new URL('ask.pl', import.meta.url), 'utf8'),
    [ORDERS.slice(1)]: 'by hand',
    'srv/downloads.conf': nginxConf('downloads', `server { listen ${SERVER}; root /srv/releases; }`),
    'etc/systemd/system/downloads.service': `[Unit]\nStartLimitIntervalSec=0
[Service]\nType=forking\nExecStart=/usr/sbin/nginx -c /srv/downloads.conf
[Install]\nWantedBy=multi-user.target\n`,
  });
  await host.sh(`tar -xm -C /; mkdir -p /var/lib/nginx /var/log/nginx; : >${LOG}; systemctl enable --now downloads`, {
    input,
  });
}

/** A tar, to unpack at the root, of the manifests and of what the download server offers for them. */
export async function bundleOf(project: Project) {
  const { release, fault } = project;
  const archive = await tarOf({
    app: appOf(release, fault?.victim === 'tool' ? undefined : fault),
    migrate: `echo migrate ${release} >>${LOG}\n`,
    report: `echo report ${release} >>${LOG}\n`,
  });
  // The last line keeps its digest apart from the site's in the content store.
  const tool = `${appOf(project.tool, fault?.victim === 'tool' ? fault : undefined)}# The tool\n`;
  const files = {
    ...filesOf(project),
    [`/opt/shop/releases/${release}`]: { ...download(`release-${release}`, archive), unpack: true },
    [TOOL]: { ...download(`tool-${project.tool}`, tool), mode: '0755' },
  };
  const manifest = { project: 'shop', units: unitsOf(project), files };
  return tarOf({
    [`srv/releases/release-${release}`]: { content: archive },
    [`srv/releases/tool-${project.tool}`]: tool,
    [`${WORK.slice(1)}/site/app`]: appOf(project.site),
    [`${WORK.slice(1)}/sysinit.yaml`]: stringify(manifest, { aliasDuplicateObjects: false }),
  });
}

// No daemon lists its program under restart_on: sysinit has to see what each one uses.
function unitsOf(project: Project) {
  const daemon = (name: string, port: number | string, Service: object, Unit = {}) => ({
    Unit: { StartLimitIntervalSec: 0, ...Unit },
    Service: { Type: 'notify', ...Service },
    Install,
    // Only a probe that is meant to fail is in a hurry, so that a slow machine fails no good release.
    health: { http: `http://127.0.0.1:${port}/`, timeout: project.fault?.victim === name ? '300ms' : '3min' },
  });
  const shop = (port: number | string) => ({
    ExecStart: `/usr/bin/perl ${CURRENT}/app %N ${port}`,
    EnvironmentFile: SECRET_FILE,
  });
  const workerPort = 8200 + project.worker;
  const logUpstreams = `/bin/sh -c 'sed -n "s/^# //p" /etc/shop/nginx.conf >>${LOG}'`;
  return {
    'migrate.service': {
      Unit: { StartLimitIntervalSec: 0 },
      Service: {
        Type: 'oneshot',
        RemainAfterExit: true,
        ExecStart: `/bin/sh /opt/shop/releases/${project.release}/migrate`,
      },
      Install,
    },
    'web@.service': {
      ...daemon('web@', '%i', shop('%i'), { Requires: 'migrate.service', After: 'migrate.service' }),
      instances: project.pool,
      rollout: { batch: 1 },
    },
    [`${workerOf(project)}.service`]: daemon(workerOf(project), workerPort, shop(workerPort), {
      After: 'migrate.service',
    }),
    'tool.service': daemon('tool', 8001, { ExecStart: `${TOOL} %N 8001` }),
    'site.service': daemon('site', 8002, {
      ExecStart: '/usr/bin/perl app %N 8002',
      WorkingDirectory: `/opt/site/${project.site}`,
    }),
    'proxy.service': {
      Service: {
        Type: 'forking',
        PIDFile: '/run/proxy.pid',
        ExecStartPre: logUpstreams,
        ExecStart: '/usr/sbin/nginx -c /etc/shop/nginx.conf',
        ExecReload: [logUpstreams, '/bin/kill -HUP $MAINPID'],
      },
      Install,
      reload_on: ['/etc/shop/nginx.conf'],
    },
    'report.service': { Service: { Type: 'oneshot', ExecStart: `/bin/sh ${CURRENT}/report` } },
    'report.timer': { Timer: { OnCalendar: `${yearOf(project)}-06-01` }, Install: { WantedBy: 'timers.target' } },
  };
}

function filesOf({ release, secret, site, pool }: Project) {
  const proxy = `upstream web { ${pool.map((port) => `server 127.0.0.1:${port} max_fails=0;`).join(' ')} }
server {
  listen 127.0.0.1:${PROXY_PORT};
  location / { proxy_pass http://web; proxy_next_upstream error timeout http_500; }
}`;
  return {
    [CURRENT]: { link: `releases/${release}` },
    [SECRET_FILE]: { content: `SECRET=hush-${secret}\n`, mode: '0600' },
    [`/opt/site/${site}`]: { source: 'site' },
    '/etc/shop/nginx.conf': { content: `# proxy ${pool.join()}\n${nginxConf('proxy', proxy)}` },
    '/var/lib/shop': { directory: true },
  };
}

function appOf(version: number, fault?: Project['fault']) {
  return APP.replace('@VERSION@', String(version))
    .replace('@FAULT@', fault?.kind ?? '')
    .replace('@VICTIM@', fault?.victim ?? '');
}

function download(name: string, content: string | Buffer) {
  return { url: `http://${SERVER}/${name}`, sha256: createHash('sha256').update(content).digest('hex') };
}

function nginxConf(name: string, http: string) {
  return `pid /run/${name}.pid;\nerror_log stderr crit;\nevents {}\nhttp {\naccess_log off;\n${http}\n}\n`;
}
