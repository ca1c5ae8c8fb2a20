export const DOCUMENT_KEYS = [
  'project',
  'hosts',
  'scope',
  'vars',
  'units',
  'services',
  'files',
  'users',
  'groups',
] as const;
/** Those that only a manifest has as mappings. Other programs' YAML has `users` and `groups` too. */
export const TELLING_KEYS = ['units', 'files', 'vars'] as const;
export const UNIT_KEYS = [
  'source',
  'scope',
  'enabled',
  'state',
  'masked',
  'instances',
  'dropins',
  'on_change',
  'restart_on',
  'reload_on',
  'health',
  'rollout',
  'check',
  'strict',
  'keep',
] as const;
/** Those that make sense for a name such as `*.service`. */
export const TYPE_WIDE_KEYS = ['scope', 'dropins', 'on_change', 'strict', 'keep'] as const;
export const HEALTH_KEYS = ['settle', 'timeout', 'http', 'tcp', 'exec'] as const;
export const ROLLOUT_KEYS = ['batch', 'pause'] as const;
export const FILE_KEYS = [
  'content',
  'source',
  'url',
  'link',
  'directory',
  'absent',
  'sha256',
  'headers',
  'unpack',
  'strip',
  'mode',
  'owner',
  'group',
  'secret',
  'keep',
  'check',
] as const;
export const USER_KEYS = ['uid', 'home', 'shell', 'description', 'groups'] as const;
export const GROUP_KEYS = ['gid'] as const;
export const SERVICE_KEYS = ['unit_config', 'command_config', 'command_conf', 'autostart'] as const;
/** Besides directives and their synonyms. */
export const UNIT_CONFIG_KEYS = ['name', 'unit', 'autostart'] as const;
export const COMMAND_KEYS = ['dry_run', 'verbose', 'manage_as_user', 'enable_service', 'autostart'] as const;

export const RUN_STATES = ['started', 'stopped', 'unmanaged'] as const;
export const ON_CHANGE = ['auto', 'restart', 'reload', 'manual'] as const;

/** The keys of `unit_config` that are another spelling of a directive. */
export const DIRECTIVE_SYNONYMS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    description: 'Description',
    exec_start: 'ExecStart',
    exec_stop: 'ExecStop',
    working_directory: 'WorkingDirectory',
    user: 'User',
    group: 'Group',
    type: 'Type',
    restart: 'Restart',
    environment: 'Environment',
    after: 'After',
    requires: 'Requires',
    wanted_by: 'WantedBy',
  }),
);

export const MANIFEST_KEYS: ReadonlySet<string> = new Set(
  [DOCUMENT_KEYS, UNIT_KEYS, FILE_KEYS, SERVICE_KEYS, COMMAND_KEYS].flat(),
);
