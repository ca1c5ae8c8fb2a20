/** Values that came later than their directive, each with its release where the manual gives that. */
const LATER_VALUES: [keys: RegExp, values: RegExp, since?: number][] = [
  [/^Standard(Output|Error)$/, /^truncate:/, 248],
  [/^(Runtime|State|Cache|Logs)Directory$/, /:\S*:ro\b/, 257],
  [/^(Runtime|State|Cache|Logs)Directory$/, /\w:\w/, 250],
  [/^(Startup)?CPUWeight$/, /^idle$/, 252],
  [/^Type$/, /^notify-reload$/, 253],
  [/Action$/, /^soft-reboot(-force)?$/, 254],
  [/Action$/, /^(halt(-force|-immediate)?|kexec(-force)?)$/, 255],
  [/JobMode$/, /^(restart-dependencies|lenient)$/],
  [/^Listen/, /^vsock-(stream|dgram|seqpacket):/, 256],
  [/./, /(?<!%)%D/, 256],
  [/^PrivateTmp$/, /^disconnected$/, 257],
  [/^PrivateUsers$/, /^(self|identity)$/, 257],
  [/^PrivateUsers$/, /^(full|managed)$/],
  [/^ProtectControlGroups$/, /^(private|strict)$/, 257],
  [/^RestartMode$/, /^debug$/, 257],
  [/^MemoryPressureWatch$/, /^(yes|no|true|false)$/, 257],
  [/^ImportCredential$/, /:/, 257],
  [/^SocketProtocol$/, /^mptcp$/, 257],
  [/^ProtectHostname$/, /^private$|^(yes|true|private):/, 258],
  [/^Exec(Start|Stop|Reload|Condition)/, /^[-@:+!]*\|/, 258],
  [/^CPUSchedulingPolicy$/, /^ext$/],
  [/^NUMAPolicy$/, /^(preferred-many|weighted-interleave)$/],
  [/^FileDescriptorStorePreserve$/, /^on-success$/],
];
const OPEN_LISTS =
  /^(SystemCall(Filter|Log|Architectures)|CapabilityBoundingSet|AmbientCapabilities|Restrict(AddressFamilies|FileSystems|Namespaces)|DelegateNamespaces|DisableControllers|Documentation)$/;

/** Set if a release after `version` takes this value. `what` names it without quoting any text of the user's. */
export function laterValue(key: string, value: string, version = 0): { what: string; since?: number } | undefined {
  const found = LATER_VALUES.find(
    ([keys, values, since = Infinity]) => keys.test(key) && values.test(value) && since > version,
  );
  if (!found) return undefined;
  return { what: found[1].exec(value)?.[0] === value ? `${key}=${value}` : `this form of ${key}`, since: found[2] };
}

/** A list whose words depend on the kernel or the build. systemd passes over a word that it lacks, and takes the rest. */
export function isOpenList(key: string): boolean {
  return OPEN_LISTS.test(key);
}
