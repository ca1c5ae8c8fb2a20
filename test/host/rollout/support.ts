import type { Host } from '../support/index.js';

const LOG = '/run/lock/events';

/** A command that adds a line to the log of events. */
export const logs = (event: string) => `/bin/sh -c 'echo ${event} >>${LOG}'`;

/**
 * A template with a rollout, whose instances log their starts, reloads, stops and probes. The probe of the release
 * `sick` never passes, and that of `sick-b` fails on the instance b alone.
 */
export function pool(release: string, { Service = {}, ...more }: Record<string, unknown> = {}) {
  const probe = `! grep -qxE 'sick|sick-%i' /run/lock/%i.release && echo probe %i >>${LOG}`;
  return {
    Service: {
      ExecStartPre: `/bin/sh -c 'echo ${release} >/run/lock/%i.release; echo start %i ${release} >>${LOG}'`,
      ExecStart: '/bin/sleep infinity',
      ExecReload: logs('reload %i'),
      ExecStop: logs('stop %i'),
      ...(Service as object),
    },
    Install: { WantedBy: 'default.target' },
    instances: ['a', 'b', 'c'],
    // Only a probe that is meant to fail has a short time.
    health: { exec: ['/bin/sh', '-c', probe], timeout: '10min' },
    rollout: { batch: 1 },
    ...more,
  };
}

/** A release that does not start on the given instance. */
export function failingOn(instance: string, more: Record<string, unknown> = {}) {
  return pool('bad', { Service: { ExecStartPost: `/bin/test %i != ${instance}` }, ...more });
}

/** A proxy that logs what its file says at each reload, and refuses the word "bad". */
export function proxy(upstream: string) {
  const ExecReload = `/bin/sh -c 'echo proxy $$(cat /etc/upstream) >>${LOG}; ! grep -q bad /etc/upstream'`;
  return {
    units: {
      proxy: {
        Service: { ExecStart: '/bin/sleep infinity', ExecReload },
        state: 'started',
        reload_on: ['/etc/upstream'],
      },
    },
    files: { '/etc/upstream': { content: upstream } },
  };
}

/** What has been logged since the last call. */
export async function events(host: Host) {
  return (await host.sh(`cat ${LOG} 2>/dev/null || true; : >${LOG}`)).split('\n').filter(Boolean);
}

/** Applies a first release, and forgets its events. */
export async function deployed(host: Host, manifest: object) {
  await host.converge(manifest);
  await events(host);
}

/** The events of instances that restart one after another. */
export function oneByOne(release: string, instances = 'abc') {
  return [...instances].flatMap((name) => [`stop ${name}`, `start ${name} ${release}`, `probe ${name}`]);
}
