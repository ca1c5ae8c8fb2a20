/** Debian packages, each with a file that shows it to be installed. */
export const SANDBOX_PACKAGES = {
  'systemd-container': '/usr/bin/systemd-nspawn',
  // A user's manager does not start without it.
  'libpam-systemd': '/usr/share/pam-configs/systemd',
  'dbus-user-session': '/usr/lib/systemd/user/dbus.socket',
};

export const NGINX_PACKAGES = { 'nginx-light': '/usr/sbin/nginx' };

/** Test hosts borrow this machine's /usr, so what a test runs inside one belongs here too. */
export const TEST_PACKAGES = {
  ...SANDBOX_PACKAGES,
  acl: '/usr/bin/setfacl',
  age: '/usr/bin/age',
  'ansible-core': '/usr/bin/ansible-playbook',
  attr: '/usr/bin/setfattr',
  fish: '/usr/bin/fish',
  git: '/usr/bin/git',
  mmdebstrap: '/usr/bin/mmdebstrap',
  ...NGINX_PACKAGES,
  'openssh-client': '/usr/bin/ssh',
  'openssh-server': '/usr/sbin/sshd',
  openssl: '/usr/bin/openssl',
  procps: '/usr/bin/ps',
  prometheus: '/usr/bin/promtool',
  sudo: '/usr/bin/sudo',
  'xz-utils': '/usr/bin/xz',
  zip: '/usr/bin/zip',
  zsh: '/usr/bin/zsh',
  zstd: '/usr/bin/zstd',
};
