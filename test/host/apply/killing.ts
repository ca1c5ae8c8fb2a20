import { readFileSync } from 'node:fs';
import { tarOf } from '../resources/support.js';
import type { Host } from '../support/index.js';
import { app, STATE, UNITS } from './support.js';

const PRELOAD = '/srv/kill-before.cjs';

export type Side = 'left' | 'right';

/**
 * Going from one side to the other adds a unit, changes one, removes one and leaves one alone, and changes a file, a
 * link, a directory and an archive. The sides mirror each other, so a host that has reached one is ready for the way to the other.
 */
export function manifestOf(side: Side, web: object = app('web', side)) {
  return {
    units: {
      bystander: app('bystander', 'v1'),
      web,
      [side]: app(side, 'v1', { Install: { WantedBy: `${side}.target` } }),
    },
    files: {
      '/etc/shop/side': { content: side },
      [`/etc/shop/to-${side}`]: { link: 'side' },
      [`/etc/shop/to-${side === 'left' ? 'right' : 'left'}`]: { absent: true },
      [`/etc/shop/${side}`]: { directory: true, owner: 'bob', mode: '0750' },
      '/etc/shop/release': { source: `${side}.tar`, unpack: true, owner: 'bob' },
    },
  };
}

/** Puts each side's archive beside the manifests. */
export async function installArchives(host: Host) {
  for (const side of ['left', 'right']) await host.write(`/srv/${side}.tar`, await tarOf({ member: side }));
}

export function installPreload(host: Host) {
  return host.write(PRELOAD, readFileSync(new URL('kill-before.cjs', import.meta.url)));
}

/** The environment of a sysinit that is killed before an effect. */
export function killingAt(point: number) {
  return { NODE_OPTIONS: `--require=${PRELOAD}`, KILL_BEFORE: String(point) };
}

/** Gives the name of the effect that the apply was killed before; undefined if it has fewer effects than `point`. */
export async function killedApply(host: Host, path: string, point: number, env = {}) {
  const { exitCode, stderr } = await host.sysinit(applying(path), { env: { ...env, ...killingAt(point) } });
  return exitCode === 137 ? /^killed before: (.*)$/m.exec(stderr)?.[1] : undefined;
}

export function applying(path: string) {
  return ['apply', '-f', path, '--prune', '--settle', '0'];
}

/** All that an apply decides: files and links, what systemd has loaded and runs, and what the state claims and owes. */
export async function standing(host: Host) {
  const output = await host.sh(`
    find ${UNITS} /etc/shop -printf '%p %y %m %u %l\\n' -type f -exec sha1sum {} + | sort
    find ${STATE} -name '.*'
    ls ${STATE}/default/archives | cut -d . -f 3-
    systemctl show -p Id,LoadState,ActiveState,SubState,NeedDaemonReload web left right bystander
    tail -n 1 /run/lock/web.starts
    cat /run/lock/bystander.starts
    printf '\\0'; cat ${STATE}/default/state.json
    printf '\\0'; cat ${STATE}/default/public.json
    printf '\\0'; wc -l </run/lock/web.starts`);
  const [text, state, shared, count] = output.split('\0');
  const { owned, owed, units, generation } = JSON.parse(state);
  const pins = Object.entries(units).map(([unit, { pinned }]) => [unit, pinned]);
  return {
    end: { text, owned, owed, pins: Object.fromEntries(pins), owedInPublic: JSON.parse(shared).owed },
    generation: generation?.number,
    webStarts: Number(count),
  };
}
