import { instanceOf, isTemplate, stemOf, typeOf, withInstance } from './name.js';
import { type Settings, valueOf } from './settings.js';

// What podman-systemd.unit(5) says of names and dependencies. A plan has to know that much where there is no Podman.

export const QUADLET_SUFFIXES = ['container', 'volume', 'network', 'pod', 'image', 'build', 'kube'] as const;
export type QuadletType = (typeof QUADLET_SUFFIXES)[number];

/** The drop-in that takes back the Install section of a file, since the generator would otherwise enable it. */
export const DISABLING_DROPIN = 'zz-sysinit-disabled.conf';

const REFERRING_KEYS = ['Image', 'Pod', 'Network', 'Volume'];

/** Undefined for any other name. */
export function quadletTypeOf(name: string): QuadletType | undefined {
  return QUADLET_SUFFIXES.find((type) => name.endsWith(`.${type}`));
}

/** The section that is named after the type of a Quadlet file. */
export function quadletSection(file: string): string {
  return typeOf(file).replace(/^./, (letter) => letter.toUpperCase());
}

/** The name of the service that Podman's generator makes of a file with these settings. */
export function serviceNameOf(file: string, settings: Settings = {}): string {
  const [type, named] = [quadletTypeOf(file), valueOf(settings, `${quadletSection(file)}.ServiceName`)];
  if (named !== undefined) return `${named}.service`;
  const suffix = type === 'container' || type === 'kube' ? '' : `-${type}`;
  return `${stemOf(file).replace(/(?=@)|$/, suffix)}.service`;
}

/** The name of the file that stands for one instance of a template's file. */
export function instanceFileOf(file: string, unit: string): string {
  const instance = instanceOf(unit);
  return instance && isTemplate(file) ? withInstance(file, instance) : file;
}

/** The other Quadlet files that a file's own section names, each with the setting that does. */
export function referencesOf(file: string, settings: Settings): { file: string; id: string }[] {
  const section = quadletSection(file);
  const named = REFERRING_KEYS.flatMap((key) =>
    (settings[`${section}.${key}`] ?? []).map((value) => ({ file: value.replace(/:.*/, ''), id: `${section}.${key}` })),
  );
  const mounted = (settings['Container.Mount'] ?? []).map((value) => ({
    file: mountSource(value),
    id: 'Container.Mount',
  }));
  const mayName = (id: string, other: string): boolean =>
    !/^[./%]/.test(other) &&
    (
      { Image: /\.(image|build)$/, Pod: /\.pod$/, Network: /\.(network|container)$/ }[id.replace(/.*\./, '')] ??
      /\.(volume|image)$/
    ).test(other);
  return [...named, ...mounted].filter(({ file: other, id }) => section !== 'Image' && mayName(id, other));
}

/** The host's side of a `Mount=`. */
export function mountSource(value: string): string {
  return /(?:^|,)(?:src|source)=([^,]*)/.exec(value)?.[1] ?? '';
}

export function isPodThatEndsEmpty(file: string | undefined, settings: Settings): boolean {
  const hasFlag = settings['Pod.PodmanArgs']?.some((words) => /--exit-policy[= ]continue/.test(words));
  return quadletTypeOf(file ?? '') === 'pod' && !hasFlag && valueOf(settings, 'Pod.ExitPolicy') !== 'continue';
}
