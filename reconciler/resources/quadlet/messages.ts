import { defineDiagnostics } from '../../model/diagnostic.js';
import { defineReasons, type Params } from '../../model/reason.js';
import { describeChanged } from '../../unit/settings-diff.js';

export const quadletReason = defineReasons({
  pulled: ({ image }: Params<'image'>) => `${image}, unless the host has it`,
  'made-earlier': ({ ids, type, name }: Params<'type' | 'name'> & { ids: string[] }) =>
    `${describeChanged(ids)}, and Podman leaves the ${type} ${name} as it is until you remove it`,
});

export const quadletDiagnostic = defineDiagnostics({
  'no-podman': ({ file, isOld }: { file: string; isOld: boolean }) => [
    'error',
    `${file} needs Podman 4.4 or newer, and this host has ${isOld ? 'an older one' : 'none'}`,
    `${isOld ? 'upgrade' : 'install'} Podman`,
  ],
  'needs-newer-podman': ({ file, what, since, version }: Params<'file' | 'what' | 'since' | 'version'>) => [
    'error',
    `${file}: ${what} needs Podman ${since}, and this host has ${version}`,
    'upgrade Podman, or do without',
  ],
  'lacks-key': ({ file, keys }: { file: string; keys: string[] }) => [
    'error',
    `${file} has no ${keys.join(' or ')}`,
    'add it',
  ],
  dangling: ({ file, other, severity }: Params<'file' | 'other'> & { severity: 'error' | 'warning' }) => [
    severity,
    `${file} names ${other}, and there is no such file`,
    'add it to the manifests, or mend its name',
  ],
  'service-taken': ({ file, unit, path }: Params<'file' | 'unit' | 'path'>) => [
    'error',
    `${file} is to give ${unit}, but ${path} defines that too`,
    'remove one of them, or set ServiceName',
  ],
  renamed: ({ file, unit, other }: Params<'file' | 'unit' | 'other'>) => [
    'error',
    `a drop-in that is not in this entry renames the service of ${file} from ${unit} to ${other}`,
    'set the same ServiceName in the entry, or remove it there',
  ],
  'no-such-file': ({ file }: Params<'file'>) => [
    'error',
    `${file} has drop-ins, but this host has no such file`,
    'define it with sections or "source"',
  ],
  refused: ({ file, said }: Params<'file' | 'said'>) => [
    'error',
    `Podman's generator makes no service of ${file}: ${said}`,
    'see "man podman-systemd.unit" on the host',
  ],
  'generator-warning': ({ said }: Params<'said'>) => ['warning', said],
  'volume-stays': ({ name }: Params<'name'>) => [
    'note',
    `the volume ${name} stays, with its data`,
    `run "podman volume rm ${name}" if nobody needs it`,
  ],
});
