import { directiveType, isExtension } from './directives.js';
import { type Settings, splitId } from './settings.js';

/** What it takes for a changed directive to be in force for a running unit. */
export type Effect = 'daemon-reload' | 'links' | 'reload' | 'restart';

export interface DirectiveClass {
  title: string;
  effect: Effect;
  sections: RegExp;
  keys: RegExp;
  /** The running processes feel it as soon as systemd has read it. */
  isFeltAtOnce?: boolean;
}

const WITH_PROCESSES = /^(Service|Socket|Mount|Swap)$/;

/** The first class that matches a known directive counts. Every other directive needs a restart. */
export const CLASSES: readonly DirectiveClass[] = [
  { title: 'Enablement', effect: 'links', sections: /^Install$/, keys: /./ },
  {
    title: 'Description, dependencies and conditions',
    effect: 'daemon-reload',
    sections: /^Unit$/,
    keys: /^(?!JoinsNamespaceOf$)/,
  },
  {
    title: 'Restart policy',
    effect: 'daemon-reload',
    sections: /^Service$/,
    keys: /^(Restart(?!KillSignal)|StartLimit|SuccessExitStatus$|FailureAction$|RebootArgument$)/,
  },
  {
    title: 'Timeouts',
    effect: 'daemon-reload',
    sections: WITH_PROCESSES,
    keys: /^Timeout(Start|Stop|Abort|Clean)?(Sec|FailureMode)$/,
  },
  {
    title: 'Stop and reload commands',
    effect: 'daemon-reload',
    sections: WITH_PROCESSES,
    keys: /^(ExecStop|ExecReload(Post)?$|ReloadSignal$)/,
  },
  {
    title: 'Killing',
    effect: 'daemon-reload',
    sections: WITH_PROCESSES,
    keys: /^(KillMode$|SendSIG|(Restart|Final)?KillSignal$|WatchdogSignal$)/,
  },
  {
    title: 'Resource limits',
    isFeltAtOnce: true,
    effect: 'daemon-reload',
    sections: /^(Service|Socket|Mount|Swap|Slice)$/,
    keys: new RegExp(
      '^(Default)?(Startup)?(CPU(Accounting|Weight|Shares|Quota)|Allowed(CPUs|MemoryNodes)|Tasks|BlockIO|ManagedOOM|' +
        'Memory(Accounting|Min|Low|High|Max|Z?Swap|Limit)|IO(Accounting|Weight|Device|Read|Write))',
    ),
  },
  { title: 'Timer schedule', effect: 'daemon-reload', sections: /^Timer$/, keys: /./ },
  { title: 'Mount options', effect: 'reload', sections: /^Mount$/, keys: /^Options$/ },
  {
    title: 'How a container is pulled and reloaded',
    effect: 'daemon-reload',
    sections: /^(Container|Quadlet)$/,
    keys: /^(Pull|Retry|Reload|StartWithPod|DefaultDependencies)/,
  },
  // Podman never changes a volume or a network that exists, and an image is pulled by a step of its own.
  {
    title: 'Volumes, networks and images',
    effect: 'daemon-reload',
    sections: /^(Volume|Network|Image)$/,
    keys: /^(?!(Volume|Network)Name$)/,
  },
];

export function classOf(section: string, key: string): DirectiveClass | undefined {
  if (directiveType(section, key) === undefined) return undefined;
  return CLASSES.find(({ sections, keys }) => sections.test(section) && keys.test(key));
}

export function effectOf(id: string): Effect {
  const { section, key } = splitId(id);
  return isExtension(section) || isExtension(key) ? 'daemon-reload' : (classOf(section, key)?.effect ?? 'restart');
}

/** systemd writes a limit for each device that is named, and so leaves in force that of one that no longer is. */
export function dropsDeviceLimit(id: string, before: Settings, after: Settings): boolean {
  if (!/^(Block)?IO(Device|Read|Write)/.test(splitId(id).key)) return false;
  const devices = (settings: Settings): string[] => (settings[id] ?? []).map((value) => value.replace(/\s.*/, ''));
  return devices(before).some((device) => !devices(after).includes(device));
}
