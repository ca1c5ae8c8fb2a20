import type { Host, Manifest } from '../support/host.js';

export const UNITS = '/etc/systemd/system';
export const STATE = '/var/lib/sysinit/system';

/** A service that adds its version to /run/lock/NAME.starts before it counts as started, and then runs for ever. */
export function app(name: string, version: string, { Service = {}, ...more }: Record<string, object | string> = {}) {
  const ExecStartPre = `/bin/sh -c 'echo ${version} >>/run/lock/${name}.starts'`;
  return {
    Service: { ExecStartPre, ExecStart: '/bin/sleep infinity', ...(Service as object) },
    Install: { WantedBy: 'default.target' },
    ...more,
  };
}

/** A service that starts well and then dies. The gate ends at the first sign, so its long settle time costs nothing. */
export function crashing(name: string, Service: object = {}, more: object = {}) {
  const ExecStart = `/bin/sh -c 'echo ${name} is broken; exit 7'`;
  return app(name, 'broken', { Service: { ExecStart, ...Service }, health: { settle: '10min' }, ...more });
}

/** A program that waits until the file exists. */
export function waitsFor(path: string) {
  return `/bin/sh -c 'until [ -e ${path} ]; do sleep 0.05; done'`;
}

/** The versions that an `app` was started with, oldest first. */
export async function starts(host: Host, name: string) {
  return (await host.sh(`cat /run/lock/${name}.starts 2>/dev/null || true`)).split('\n').filter(Boolean);
}

/** Every path below the folders, hidden ones too, with its mode, link target and content. */
export function snapshot(host: Host, folders = UNITS) {
  return host.sh(`find ${folders} -printf '%p %y %m %l\\n' -type f -exec sha1sum {} + | sort`);
}

/** Each step as `action unit`. */
export function actions(steps: { action: string; unit?: string; path?: string }[]) {
  return steps.map(({ action, unit, path }) => `${action} ${unit ?? path ?? ''}`.trim());
}

/** The words of an apply that prints text. Each project has a file of its own, so that tests can share a host. */
export async function applyWords(host: Host, manifest: Manifest & { project: string }, ...flags: string[]) {
  const path = await host.writeManifest(manifest, `/srv/${manifest.project}/sysinit.yaml`);
  return ['apply', '-f', path, '--settle', '0', ...flags];
}

/**
 * Options for a sysinit whose clock leaps ahead by some minutes once the file `cue` exists. A long timeout then runs out
 * on cue, where a short one would also run out for whatever else is slow.
 */
export async function leapingClock(host: Host, cue: string, minutes: number) {
  const preload = `const now = performance.now.bind(performance);
    performance.now = () => now() + (require('node:fs').existsSync('${cue}') ? ${minutes * 60_000} : 0);`;
  await host.write(`${cue}.cjs`, preload);
  return { env: { NODE_OPTIONS: `--require=${cue}.cjs` } };
}
