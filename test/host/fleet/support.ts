import type { HostOptions } from '../support/boot.js';

const SSHD = `
mkdir -p /run/sshd /etc/ssh
ssh-keygen -q -t ed25519 -N '' -f /etc/ssh/test_key
printf '%s\\n' "$KEY" >/etc/ssh/test_authorized
printf '%s\\n' "ListenAddress $ADDRESS" 'HostKey /etc/ssh/test_key' 'AuthorizedKeysFile /etc/ssh/test_authorized' >/etc/ssh/test_config
systemd-run --quiet --unit=test-sshd -p Type=notify /usr/sbin/sshd -D -f /etc/ssh/test_config
rm /usr/local/bin/sysinit
`;

/** A controller, and servers without sysinit that it reaches by name with real ssh, all on one private loopback. */
export async function bootFleet(
  boot,
  names: string[],
  options: { controller?: HostOptions; servers?: HostOptions } = {},
) {
  const controller = await boot({ hostName: 'controller', ownUsr: true, ...options.controller });
  const address = (index) => `127.0.0.${index + 2}`;
  const config = names.map((name, index) => `Host ${name}\n  HostName ${address(index)}\n`).join('');
  await controller.write(
    '/root/.ssh/config',
    `${config}Host *\n  StrictHostKeyChecking accept-new\n  LogLevel ERROR\n  BatchMode yes\n`,
  );
  const KEY = await controller.sh(
    "ssh-keygen -q -t ed25519 -N '' -f /root/.ssh/id_ed25519; cat /root/.ssh/id_ed25519.pub",
  );
  const servers = await Promise.all(
    names.map((hostName) => boot({ hostName, network: controller, ...options.servers })),
  );
  // An image may start an sshd of its own, which takes port 22 on every address.
  await Promise.all(
    servers.map((server) => server.sh('systemctl mask --quiet --runtime --now ssh.socket ssh.service')),
  );
  await Promise.all(servers.map((server, index) => server.sh(SSHD, { env: { KEY, ADDRESS: address(index) } })));
  const hostFlags = names.flatMap((name) => ['--host', name]);
  return { controller, servers, hostFlags };
}

/** A service whose process shows its version and its host. */
export const web = (version) => ({
  Service: { ExecStart: '/bin/sleep 1000', Environment: { RELEASE: `${version} on \${{ host.name }}` } },
  Install: { WantedBy: 'multi-user.target' },
});

export const crashing = {
  ...web('bad'),
  Service: { Type: 'exec', ExecStart: '/bin/false', ExecStartPre: '/bin/false' },
};

export const releaseOn = (server) => server.variable('web', 'RELEASE');
