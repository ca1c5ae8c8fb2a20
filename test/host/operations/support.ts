export const ETC = '/etc/systemd/system';

export const service = (seconds = 1000, more = {}) => ({
  Service: { ExecStart: `/bin/sleep ${seconds}` },
  Install: { WantedBy: 'multi-user.target' },
  ...more,
});

export const userService = (scope = 'user', seconds = 1000) =>
  service(seconds, { scope, Install: { WantedBy: 'default.target' } });

export const stepsOf = ({ json }) => json.steps.map(({ action, unit }) => [action, unit].filter(Boolean).join(' '));

/** Every path below the folders, with all that a write would alter. */
export const snapshot = (host, folders = '/etc /var/lib /opt') =>
  host.sh(`find ${folders} -printf '%p %i %m %U %C@ %l\\n' | sort`);
