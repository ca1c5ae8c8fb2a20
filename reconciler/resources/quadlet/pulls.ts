import { textOf } from '../../fs/entry.js';
import { covers } from '../../fs/paths.js';
import type { Desired } from '../../model/desired.js';
import type { PlanContext } from '../../model/plan.js';
import type { ResourcePhase } from '../../model/stage.js';
import type { PlannedStep, PullCall } from '../../model/step.js';
import type { Generated } from '../../ports.js';
import { expandSpecifiers, templateOf } from '../../unit/name.js';
import { quadletPaths } from '../../unit/paths.js';
import { quadletTypeOf } from '../../unit/quadlet.js';
import { maskText } from '../../unit/secrets.js';
import type { UnitTree } from '../../unit/tree.js';
import { splitWords } from '../../unit/words.js';
import { distinct } from '../../util/collections.js';
import type { TargetBuilder } from '../builder.js';
import { placeOf, type QuadletEntry } from './entries.js';
import { quadletReason } from './messages.js';

/** The options of `podman run` that say how to pull. */
const PULL_OPTION =
  /^--(authfile|cert-dir|creds|decryption-key|tls-verify|arch|os|platform|variant|retry|retry-delay)(=|$)/;
/** Where Podman and Docker keep their settings, certificates and passwords. */
const PODMAN_INPUT = /\/(containers\/(?!systemd\/)|\.docker\/|docker\/certs\.d\/)/;

/** Adds a pull for each image. An old one may have been removed from the host since its container started. */
export function addPulls(
  builder: TargetBuilder,
  after: UnitTree,
  entries: QuadletEntry[],
  desired: Desired,
  services?: Generated['services'],
): void {
  const { live, target } = builder;
  if (!after.layout.hasManager) return;
  const isUnfinished = live.state.pendingTransaction !== undefined;
  target.pulls = Object.entries(target.units).flatMap(([unit, { state }]) => {
    const entry = entries.find(({ name }) => name === unit) ?? entries.find(({ name }) => name === templateOf(unit));
    if (!entry || state === 'stopped') return [];
    const old = isUnfinished ? [] : imagesOf(live.recorded, unit, (path) => textOf(live.files.get(path)));
    const yamlAt = (path: string): string => desired.files.find((file) => file.path === path)?.content ?? '';
    return imagesOf(after, unit, yamlAt).map((image) => ({
      unit: entry.name,
      forRestartOf: old.includes(image) ? unit : undefined,
      call: {
        ...pullOf(after, unit, image, services),
        shown: maskText(image, desired.secrets),
        place: placeOf(entry, 'Image'),
      },
    }));
  });
}

/** A pull comes before all changes, unless it may need a file that this apply writes. */
export function pullSteps(
  { target, writes }: PlanContext,
  restarted: string[],
): Partial<Record<ResourcePhase, PlannedStep[]>> {
  const due = target.pulls.filter(({ forRestartOf }) => forRestartOf === undefined || restarted.includes(forRestartOf));
  const pulls = distinct(due, ({ call }) => [call.image, call.globalOptions, call.options]);
  const words = pulls.flatMap(({ call }) => [...call.globalOptions, ...(call.options ?? []), ...call.environment]);
  const isLate = writes.some(
    ([path]) => PODMAN_INPUT.test(path) || words.some((word) => covers(word.replace(/^[^/]*/, '') || '-', path)),
  );
  const steps = pulls.map(({ unit, call }): PlannedStep => ({
    action: 'pull',
    unit,
    reason: quadletReason('pulled', { image: call.shown }),
    operations: [call],
  }));
  return isLate ? { check: steps } : { fetch: steps };
}

function imagesOf(tree: UnitTree, unit: string, yamlAt: (path: string) => string): string[] {
  const named = ['Container.Image', 'Image.Image', 'Volume.Image'].flatMap((id) => tree.expanded(unit, id));
  const listed = quadletPaths(tree, unit, ['Kube.Yaml']).flatMap((path) =>
    [...yamlAt(path).matchAll(/^[ \t-]*image: *["']?([^\s"'#]+)/gm)].map(([, image = '']) => image),
  );
  // Only the service's start can fill in a variable.
  return [...named, ...listed].filter((image) => !quadletTypeOf(image) && !image.includes('$'));
}

function pullOf(
  tree: UnitTree,
  unit: string,
  image: string,
  services?: Generated['services'],
): Omit<PullCall, 'shown'> {
  const folder = tree.layout.searchPath.find((path) => path.endsWith('/generator'));
  const textFor = (name = ''): string => services?.get(name) ?? textOf(tree.entries.get(`${folder}/${name}`));
  const text = textFor(unit) || textFor(templateOf(unit));
  const line = tree.settingsOf([text])['Service.ExecStart']?.at(-1) ?? '';
  const words = splitWords(expandSpecifiers(line, unit, tree.layout.specifiers) ?? line).map((word) =>
    word.replaceAll('$$', '$'),
  );
  const command = words.findIndex((word) => ['run', 'image', 'kube', 'volume'].includes(word));
  // What follows the image is the container's own.
  const rest = words.slice(command + 1, words.includes(image) ? words.indexOf(image) : undefined);
  const options = rest.flatMap((word, index) =>
    PULL_OPTION.test(word) ? (word.includes('=') || word === '--tls-verify' ? word : rest.slice(index, index + 2)) : [],
  );
  const mayPull = tree.expanded(unit, 'Container.Pull')[0] !== 'never';
  const environment = tree.expanded(unit, 'Service.Environment');
  return {
    kind: 'pull',
    image,
    globalOptions: words.slice(1, Math.max(command, 1)),
    options: mayPull ? options : undefined,
    environment,
  };
}
