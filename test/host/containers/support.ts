import { bootHost } from '../support/boot.js';
import { type Host, test as base } from '../support/index.js';

export const QUADLETS = '/etc/containers/systemd';
export const REGISTRY = '127.0.0.1:5000';

// A test host has no cgroup controllers and no keyring, and its root is an overlay already. Its policy
// lets Podman pull from its own registry alone.
const SET_UP = `
systemctl mask --now docker-registry
rm -rf /var/lib/containers/storage ${QUADLETS}
# These are the settings of the host's own network namespace, which a bridge has to change.
mount --bind /proc/sys/net /proc/sys/net; mount -o remount,bind,rw /proc/sys/net
mkdir -p ${QUADLETS} /srv/image/bin /srv/image/www
printf '[containers]\\npids_limit = 0\\nkeyring = false\\ndefault_sysctls = []\\n' >/etc/containers/containers.conf
printf '[storage]\\ndriver = "vfs"\\nrunroot = "/run/containers/storage"\\ngraphroot = "/var/lib/containers/storage"\\n' >/etc/containers/storage.conf
ok='[{"type":"insecureAcceptAnything"}]'
echo '{"default":[{"type":"reject"}],"transports":{"tarball":{"":'$ok'},"containers-storage":{"":'$ok'},"docker":{"${REGISTRY}":'$ok'}}}' >/etc/containers/policy.json
printf '[[registry]]\\nlocation = "${REGISTRY}"\\ninsecure = true\\n' >/etc/containers/registries.conf
rm -f /etc/resolv.conf; echo 'nameserver 127.0.0.1' >/etc/resolv.conf
echo alice:100000:65536 | tee /etc/subuid >/etc/subgid
echo '{version: 0.1, storage: {filesystem: {rootdirectory: /srv/registry}}, http: {addr: "${REGISTRY}"}}' >/etc/registry.yml
printf '[Service]\\nExecStart=/usr/bin/docker-registry serve /etc/registry.yml\\n' >/etc/systemd/system/registry.service
systemctl start registry
cd /srv/image
cp /usr/bin/busybox bin
for applet in sh httpd sleep cat; do ln -s busybox bin/$applet; done
until busybox wget -qO /dev/null http://${REGISTRY}/v2/; do sleep 0.05; done
for tag in 1 2 crashing; do
  echo v$tag >www/index.html
  [ $tag != crashing ] || { rm bin/httpd; printf '#!/bin/sh\\necho no database; exit 1\\n' >bin/httpd; chmod +x bin/httpd; }
  tar -c . | podman import -q - ${REGISTRY}/site:$tag
  podman push -q --compression-level 1 ${REGISTRY}/site:$tag
done
podman rmi --all
`;

/** `podman` is one host for all the tests of a file. Its registry has site:1, site:2 and site:crashing, and it has pulled none. */
export const test = base.extend<{ podman: Host }>({
  podman: [
    // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's dependencies from its first parameter
    async ({}, use) => {
      const host = await bootHost({ isRecent: true });
      await host.sh(SET_UP);
      await use(host);
      await host.remove();
    },
    { scope: 'file' },
  ],
});

/** The entry of a container that serves its image's version on a port of the host. */
export function site(tag: string | number, port: string | number, Container: object = {}, more: object = {}) {
  return {
    Container: {
      Image: `${REGISTRY}/site:${tag}`,
      Network: 'host',
      RunInit: true,
      Exec: `/bin/httpd -f -p 127.0.0.1:${port} -h /www`,
      ...Container,
    },
    Service: { SuccessExitStatus: 143 },
    Install: { WantedBy: 'default.target' },
    health: { http: `http://127.0.0.1:${port}/` },
    ...more,
  };
}

export function page(host: Host, port: number, path = '') {
  return host.sh(`busybox wget -qO- http://127.0.0.1:${port}/${path}`);
}
