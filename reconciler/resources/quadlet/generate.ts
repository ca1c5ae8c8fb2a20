import { posix } from 'node:path';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { Generated } from '../../ports.js';
import { shapeOf } from '../../unit/directives.js';
import { instanceOf, templateOf } from '../../unit/name.js';
import { quadletTypeOf, type QuadletType } from '../../unit/quadlet.js';
import { isQuadletPath } from '../../unit/quadlet-index.js';
import { maskText } from '../../unit/secrets.js';
import type { UnitTree } from '../../unit/tree.js';
import type { TargetBuilder } from '../builder.js';
import { placeOf, type QuadletEntry } from './entries.js';
import { quadletDiagnostic } from './messages.js';

const SINCE: Partial<Record<QuadletType, string>> = { image: '4.8', pod: '5.0', build: '5.2' };

/** Has the host's generator read all Quadlet files as they will be. Returns the services, or undefined with no Podman. */
export async function generateServices(
  { reader, diagnostics }: TargetBuilder,
  after: UnitTree,
  entries: QuadletEntry[],
  secrets: string[],
): Promise<Generated['services'] | undefined> {
  const [first] = entries;
  const generated = await reader.generate(
    new Map([...after.entries].filter(([path]) => isQuadletPath(after.layout, path))),
  );
  if (!first || generated === undefined) return undefined;
  if (typeof generated === 'string') {
    const params = { file: first.quadlet, isOld: generated === 'old-podman' };
    return void diagnostics.push(quadletDiagnostic('no-podman', params, { unit: first.name, place: first.place }));
  }
  const found = entries.flatMap((entry) => judge(after, entry, generated, secrets));
  // One file that cannot be read costs all the others their services, which needs no error for each.
  diagnostics.push(...(generated.services.size === 0 ? found.slice(0, 1) : found));
  return generated.services;
}

function judge(
  after: UnitTree,
  entry: QuadletEntry,
  { version, services, complaints }: Generated,
  secrets: string[],
): Diagnostic[] {
  const { name: unit, quadlet: file } = entry;
  const isOlder = (since: string): boolean => version.localeCompare(since, 'en', { numeric: true }) < 0;
  const need = needsOf(after, entry).find(({ since }) => isOlder(since));
  if (need) return [quadletDiagnostic('needs-newer-podman', { file, version, ...need }, { unit, place: entry.place })];

  const own = complaints.filter((complaint) => complaint.file === file);
  const subject = { unit, place: placeOf(entry, own.find(({ key }) => key)?.key) };
  const shown = (said: Generated['complaints']): string =>
    maskText(said.map(({ message }) => message).join('; '), secrets);
  if (services.has(unit) || services.has(templateOf(unit) ?? ''))
    return own.map((complaint) => quadletDiagnostic('generator-warning', { said: shown([complaint]) }, subject));
  const said = services.size === 0 || own.length === 0 ? complaints : own;
  return [quadletDiagnostic('refused', { file, said: shown(said) || 'it gives no reason' }, subject)];
}

/** What an older generator passes over without a word. */
function needsOf(after: UnitTree, { name, quadlet }: QuadletEntry): { what: string; since: string }[] {
  const [type = 'container', settings] = [quadletTypeOf(quadlet), after.settings(name)];
  const dropin = after.quadlets?.dropinsOf(name)[0];
  const named = Object.entries(settings).flatMap(([id, values]) =>
    shapeOf('Unit', id.replace('Unit.', '')) === 'units' ? values : [],
  );
  const dependency = named.find(quadletTypeOf);
  return [
    { what: `a .${type} file`, since: SINCE[type] },
    { what: 'a template', since: instanceOf(quadlet) === undefined ? undefined : '5.0' },
    { what: `the drop-in ${posix.basename(dropin ?? '')}`, since: dropin && '5.0' },
    { what: `a dependency on ${dependency}, in place of its service,`, since: dependency && '5.5' },
  ].flatMap(({ what, since }) => (since === undefined ? [] : { what, since }));
}
