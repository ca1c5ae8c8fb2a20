import { defineDiagnostics, type SuggestedOption } from '../../model/diagnostic.js';
import type { SourceLocation } from '../../model/notice.js';
import { defineReasons, type Params } from '../../model/reason.js';
import type { Finding } from '../../ports.js';
import { splitId } from '../../unit/settings.js';
import { describeChanged } from '../../unit/settings-diff.js';
import { listOf } from '../../util/text.js';

type Ids = { ids: string[] };

/** Why a unit cannot start. */
export type Obstacle = keyof typeof OBSTACLES;

const OBSTACLES = { masked: 'is masked', removed: 'is to be removed', missing: 'is not installed' };
const ADOPT: SuggestedOption = { name: 'adopt', effect: 'replace it' };
const CHANGE_ONE = 'drop the dependency, or change one state';

export const unitReason = defineReasons({
  'text-changed': ({ ids }: Ids) => describeEdit(ids),
  'edited-on-host': ({ ids }: Ids) => `edited on the host: ${describeEdit(ids)}`,
  'unit-adopted': ({ ids }: Ids) => `adopted: ${describeEdit(ids)}`,
  masked: () => 'it is masked',
  'to-be-masked': () => 'masked is true',
  'replaced-by-mask': () => 'a mask takes the place of its file',
  'dropin-left': () => 'the drop-in left the manifests',
  'file-moved': ({ path }: Params<'path'>) => `${path} takes its place`,
  'to-be-enabled': () => 'enabled is true',
  'not-generated': ({ units }: { units: string[] }) => `systemd has no service yet for the file of ${listOf(units)}`,
  'service-renamed': () => 'its file now gives a service of another name',
  'instance-left': () => 'the instance left the manifests',
  'install-changed': () => 'the Install section changed',
  'link-missing': ({ owners }: { owners: string[] }) => `no link yet for ${listOf(owners)}`,
  'unit-files-changed': () => 'unit files changed',
  'links-changed': () => 'links changed',
  'generator-input': ({ paths }: { paths: string[] }) => `systemd has to read ${listOf(paths)} again`,
  'reload-pending': () => 'an unfinished apply owes it',
  'files-not-loaded': ({ units }: { units: string[] }) => `systemd has not read the files of ${listOf(units)}`,
  'slice-occupied': ({ units }: { units: string[] }) => `it holds ${listOf(units)}`,
});

function describeEdit(ids: string[]): string {
  return ids.length > 0 ? describeChanged(ids) : 'only comments, order or spelling changed';
}

export const unitDiagnostic = defineDiagnostics({
  // Files
  'state-lost': ({ project }: Params<'project'>) => [
    'warning',
    `the project "${project}" has unit files here, but its state is lost`,
    'nothing is restarted or removed for that',
  ],
  'entries-disagree': ({ unit, key, first }: Params<'unit' | 'key'> & { first?: SourceLocation }) => [
    'error',
    `${unit} is the same unit as the entry${first ? ` at ${first.file}:${first.line}` : ''}, and they disagree on ${key}`,
    'keep one',
  ],
  'not-a-unit-file': ({ path }: Params<'path'>) => ['error', `${path} is not a regular file`, 'move it away'],
  'foreign-unit-file': ({ path, project }: { path: string; project?: string }) => [
    'error',
    `${path} ${project ? `belongs to the project "${project}"` : 'was not written by sysinit, and differs'}`,
    ADOPT,
  ],
  'path-is-alias': ({ path, unit }: Params<'path' | 'unit'>) => ['error', `${path} is an alias of ${unit}`, ADOPT],
  'other-project': ({ path, project }: Params<'path' | 'project'>) => [
    'error',
    `${path} belongs to the project "${project}"`,
    `pass --project ${project}`,
  ],
  shadowed: ({ path }: Params<'path'>) => [
    'error',
    `systemd would read ${path} in place of ours`,
    'stop that unit, or use another name',
  ],
  'foreign-mask': ({ unit, path }: Params<'unit' | 'path'>) => [
    'error',
    `${unit} is masked by ${path}, which is not ours to remove`,
    'define the unit in the manifests',
  ],
  overridden: ({ unit, path, ids }: Params<'unit' | 'path'> & Ids) => [
    'warning',
    `${path} overrides ${listOf(ids.map((id) => splitId(id).key))} of ${unit}`,
    'it is not ours, so it is left alone',
  ],
  'not-installed': ({ unit }: Params<'unit'>) => [
    'error',
    `${unit} is not installed on this host`,
    'install its package, or define it with sections or "source"',
  ],
  'unused-dropins': ({ unit }: Params<'unit'>) => [
    'note',
    `${unit} is not installed on this host, so its drop-ins do nothing`,
  ],

  // What systemd-analyze finds. `said` is absent where it may quote a secret.
  'unit-finding': ({ severity, said }: Pick<Finding, 'severity'> & Params<'said'>) => [severity, said],
  'line-finding': ({
    severity,
    unit,
    key,
    said,
  }: Pick<Finding, 'severity'> & Params<'unit' | 'key'> & { said?: string }) => [
    severity,
    `${unit}: ${key}: ${said ?? 'systemd does not accept this value'}`,
    key === 'Environment'
      ? 'write NAME=value, in quotes if it holds a space'
      : `see ${key}= in "man systemd.directives"${severity === 'error' ? ', or give the unit "strict: false"' : ''}`,
  ],

  'needs-newer': ({ unit, what, since, version }: Params<'unit' | 'what'> & { since?: number; version?: number }) => [
    'warning',
    `${unit}: ${what} needs ${since ? `systemd ${since}` : 'another release of systemd'}, and this host${version ? `, which has ${version},` : ''} ignores it`,
  ],

  // What systemd does otherwise than one would expect
  'starts-at-boot': ({ unit, other, link }: Params<'unit' | 'other'> & { link?: string }) => [
    'warning',
    `${unit} is not enabled, but ${other} starts it at boot${link ? `, by ${link}` : ''}`,
    'to keep it from starting, give it "masked: true"',
  ],
  'unresolved-path': ({ unit, line }: Params<'unit' | 'line'>) => [
    'warning',
    `the path in ${line} cannot be worked out here, so a change to that file shows no restart of ${unit}`,
    'write the path in full, or list it under restart_on',
  ],
  'socket-deleted': ({ unit, folder, service }: Params<'unit' | 'folder' | 'service'>) => [
    'warning',
    `${unit} listens in ${folder}, which systemd deletes when ${service} stops`,
    `give ${service} RuntimeDirectoryPreserve=yes, or move the socket`,
  ],
  'timer-fires-once': ({ unit, other }: Params<'unit' | 'other'>) => [
    'warning',
    `${unit} has no next run once ${other} has run, since that stays active`,
    `remove RemainAfterExit from ${other}`,
  ],
  'no-first-run': ({ unit, other }: Params<'unit' | 'other'>) => [
    'warning',
    `${unit} counts from the last run of ${other}, and so has no next run until something else starts that`,
    'add OnActiveSec or OnBootSec',
  ],

  // Links
  'also-disabled': ({ unit, other }: Params<'unit' | 'other'>) => [
    'error',
    `enabling ${unit} also enables ${other}, which is to be disabled`,
    'drop the Also, or change one "enabled"',
  ],
  'generated-unit': ({ unit }: Params<'unit'>) => [
    'error',
    `${unit} is generated or transient, and systemd cannot enable such a unit`,
    'remove "enabled"',
  ],
  'no-install-section': ({ unit, state }: Params<'unit' | 'state'>) => [
    'error',
    `${unit} cannot be enabled: it is ${state}, and no Install section calls for a link`,
    'remove "enabled", or give it an Install section with WantedBy',
  ],
  'unknown-target': ({ unit, target, similar }: Params<'unit' | 'target'> & { similar?: string }) => [
    'warning',
    `${unit} is enabled for ${target}, which is neither on this host nor in the manifests`,
    similar ? `did you mean ${similar}?` : 'that link will not start it at boot',
  ],
  'link-leads-elsewhere': ({ unit, path, target }: Params<'unit' | 'path' | 'target'>) => [
    'error',
    `enabling ${unit} needs ${path}, which is a link to ${target}`,
    ADOPT,
  ],
  'link-path-taken': ({ unit, path, isOurs }: Params<'unit' | 'path'> & { isOurs: boolean }) => [
    'error',
    `enabling ${unit} needs ${path}, which is taken`,
    isOurs ? 'take that unit out of the manifests, and pass --prune' : 'move it away',
  ],

  // Dependencies
  'pulls-in-stopped': ({ unit, other }: Params<'unit' | 'other'>) => [
    'error',
    `${unit} is started and pulls in ${other}, which is to be stopped`,
    CHANGE_ONE,
  ],
  'requisite-stopped': ({ unit, other }: Params<'unit' | 'other'>) => [
    'error',
    `${unit} is started and needs ${other} to run, which is to be stopped`,
    CHANGE_ONE,
  ],
  'requires-unavailable': ({ unit, other, obstacle }: Params<'unit' | 'other'> & { obstacle: Obstacle }) => [
    'error',
    `${unit} is started and requires ${other}, which ${OBSTACLES[obstacle]}`,
    'drop the dependency, or provide the unit',
  ],
  'triggers-unavailable': ({ unit, other, obstacle }: Params<'unit' | 'other'> & { obstacle: Obstacle }) => [
    'error',
    `${unit} is started and triggers ${other}, which ${OBSTACLES[obstacle]}`,
    `stop ${unit}, or provide the unit`,
  ],
  'triggers-stopped': ({ unit, other }: Params<'unit' | 'other'>) => [
    'warning',
    `${unit} starts ${other}, and any apply that finds it running stops it`,
    `remove "state: stopped" from ${other}, or stop ${unit} too`,
  ],
  upheld: ({ unit, other }: Params<'unit' | 'other'>) => [
    'error',
    `${unit} is to be stopped, but ${other} upholds it, and so would start it again`,
    `drop the Upholds, stop ${other}, or give ${unit} "masked: true"`,
  ],
  unneeded: ({ unit }: Params<'unit'>) => [
    'error',
    `${unit} is started, but has StopWhenUnneeded and no running unit needs it, so systemd would stop it`,
    'drop StopWhenUnneeded, or have a started unit want it',
  ],
  conflict: ({ unit, other }: Params<'unit' | 'other'>) => [
    'error',
    `${unit} conflicts with ${other}, and both are started`,
    'stop one of them',
  ],
  'ordering-cycle': ({ cycle, atBoot }: { cycle: string[]; atBoot: boolean }) => [
    'error',
    `ordering cycle${atBoot ? ' at boot' : ''}: ${cycle.join(' starts after ')}`,
    'remove one After or Before',
  ],
});
