import type { Host } from '../support/index.js';

/** A service that notes each try to start it, and fails to start while /run/NAME-VERSION.broken exists. */
export function service(
  name: string,
  version: string | number,
  { Service = {}, ...more }: Record<string, unknown> = {},
) {
  const ExecStartPre = `/bin/sh -c 'echo ${name} ${version} >>/run/starts; test ! -e /run/${name}-${version}.broken'`;
  return {
    Service: { Type: 'exec', ExecStartPre, ExecStart: '/bin/sleep infinity', ...Service },
    Install: { WantedBy: 'multi-user.target' },
    ...more,
  };
}

export function breakService(host: Host, name: string, version: string | number) {
  return host.write(`/run/${name}-${version}.broken`, '');
}

export function mendServices(host: Host) {
  return host.sh('rm /run/*.broken');
}

/** Each `NAME VERSION` that was started since the last call, sorted. */
export async function newStarts(host: Host) {
  return (await host.sh('touch /run/starts; sort /run/starts; rm /run/starts')).split('\n').filter(Boolean);
}
