import types from './directive-types.json' with { type: 'json' };
import versions from './directive-versions.json' with { type: 'json' };
import { typeOf } from './name.js';
import quadletTypes from './quadlet-types.json' with { type: 'json' };

/** Section to directive to the type that `systemd --dump-configuration-items` gives it. */
export const DIRECTIVE_TYPES: Readonly<Record<string, Readonly<Record<string, string>>>> = types;

/** The same for the sections of Podman's Quadlet files. `WORDS` and `ARGUMENTS` are split as a command's words are. */
export const QUADLET_TYPES: typeof DIRECTIVE_TYPES = quadletTypes;

/** How the assignments of one directive add up. */
export type Shape =
  /** The last one wins. */
  | 'single'
  /** Each adds one value; an empty one clears those before it. */
  | 'list'
  /** Each adds unit names, in no order. */
  | 'units';

// Anything not known to be single is a list: that mistake can cost a restart, but never hides a change.
const SINGLE_TYPES = new Set(
  `BOOLEAN SECONDS STRING MODE ACTION UNSIGNED TIMEOUTMODE SERVICETYPE SERVICEEXITTYPE SERVICERESTART ACCESS NICE
  OOMSCOREADJUST IOCLASS IOPRIORITY CPUSCHEDPOLICY CPUSCHEDPRIO INPUT OUTPUT FACILITY LEVEL NANOSECONDS ERRNO LIMIT
  MOUNTFLAG PERSONALITY LABEL SLICE CPUWEIGHT SHARES POLICY WEIGHT KILLMODE SIGNAL SERVICERESTARTMODE SOCKETBIND
  NETWORKINTERFACE INTEGER SIZE TOS LONG SERVICE NODE UNIT PATH ARGUMENTS`.split(/\s+/),
);
const SINGLE_KEYS = new Set(
  `JobTimeoutSec JobRunningTimeoutSec JobTimeoutRebootArgument FailureActionExitStatus SuccessActionExitStatus
  RebootArgument CollectMode PIDFile TimeoutSec TimeoutStopSec TimeoutAbortSec TimeoutIdleSec BusName OOMPolicy
  WorkingDirectory RootHash RootHashSignature User Group NUMAPolicy TTYRows TTYColumns KeyringMode ProtectProc
  ProcSubset LogNamespace ProtectSystem ProtectHome MountAPIVFS RuntimeDirectoryPreserve UtmpMode AppArmorProfile
  SmackProcessLabel CPUQuota CPUQuotaPeriodSec TasksMax ManagedOOMSwap ManagedOOMMemoryPressure ManagedOOMPreference
  ManagedOOMMemoryPressureLimit ManagedOOMMemoryPressureDurationSec FileDescriptorStorePreserve SetLoginEnvironment
  PrivatePIDs BindLogSockets MemoryKSM DelegateSubgroup MemoryPressureWatch SocketProtocol SocketUser SocketGroup
  Timestamping FileDescriptorName Priority DefaultInstance PrivateBPF MemoryTHP CPUSetPartition DeferTrigger
  DeferTriggerMaxSec CPUPressureWatch IOPressureWatch BindNetworkInterface StateDirectoryQuota CacheDirectoryQuota
  LogsDirectoryQuota ConcurrencySoftMax ConcurrencyHardMax ActivatingConcurrencyMax`.split(/\s+/),
);
const LISTS_OF_SINGLE_TYPE = /^(IO(Read|Write)|ExecSearchPath|Path(Exists|Changed|Modified)|DirectoryNotEmpty)/;
const BOOLEAN_OR_WORD =
  /^(Protect(System|Home)|\w+Preserve|MountAPIVFS|Delegate|RestrictNamespaces|SetLoginEnvironment|PrivatePIDs|BindLogSockets|MemoryKSM)$/;

export function directiveType(section: string, key: string): string | undefined {
  const directives = directivesIn(section);
  return directives && Object.hasOwn(directives, key) ? directives[key] : undefined;
}

/** Undefined for a section that neither systemd nor Podman knows. */
export function directivesIn(section: string): Readonly<Record<string, string>> | undefined {
  if (Object.hasOwn(DIRECTIVE_TYPES, section)) return DIRECTIVE_TYPES[section];
  return isQuadletSection(section) ? QUADLET_TYPES[section] : undefined;
}

export function isQuadletSection(section: string): boolean {
  return Object.hasOwn(QUADLET_TYPES, section);
}

/** The release that brought a directive, if that is later than the oldest one that sysinit supports. */
export function directiveVersion(key: string): number | undefined {
  return Object.hasOwn(versions, key) ? (versions as Record<string, number>)[key] : undefined;
}

export function shapeOf(section: string, key: string): Shape {
  const type = directiveType(section, key) ?? '';
  if (SINGLE_KEYS.has(key) || (SINGLE_TYPES.has(type) && !LISTS_OF_SINGLE_TYPE.test(key))) return 'single';
  return type === 'UNIT [...]' || section === 'Install' ? 'units' : 'list';
}

export function isCommand(section: string, key: string): boolean {
  return directiveType(section, key) === 'PATH [ARGUMENT [...]]';
}

/** The sections that a unit or a Quadlet file of this name may have, besides `X-` ones. */
export function sectionsOf(name: string): string[] {
  const own = ownSection(name);
  if (isQuadletSection(own)) return ['Unit', own, 'Service', 'Quadlet', 'Install'];
  return Object.hasOwn(DIRECTIVE_TYPES, own) ? ['Unit', own, 'Install'] : ['Unit', 'Install'];
}

/** The section named after a unit's type. */
export function ownSection(name: string): string {
  const type = typeOf(name);
  return type.charAt(0).toUpperCase() + type.slice(1);
}

/** systemd ignores `X-` sections and keys without a word. */
export function isExtension(sectionOrKey: string): boolean {
  return sectionOrKey.startsWith('X-');
}

/** Whether a directive of this type reads `yes`, `true` and `on` alike. Some take other words too. */
export function takesBoolean(type: string, key: string): boolean {
  return type === 'BOOLEAN' || BOOLEAN_OR_WORD.test(key);
}

/** A boolean as systemd reads it, in any letter case. */
export function parseBoolean(value: string): boolean | undefined {
  if (/^(1|yes|y|true|t|on)$/i.test(value)) return true;
  return /^(0|no|n|false|f|off)$/i.test(value) ? false : undefined;
}
