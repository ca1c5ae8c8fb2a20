import type { Diagnostic } from '../../model/diagnostic.js';
import { splitId } from '../../unit/settings.js';
import { templateOf } from '../../unit/name.js';
import { quadletSection, quadletTypeOf, type QuadletType, referencesOf } from '../../unit/quadlet.js';
import type { UnitTree } from '../../unit/tree.js';
import { placeOf, type QuadletEntry } from './entries.js';
import { quadletDiagnostic } from './messages.js';

/** A file needs one of these. */
const REQUIRED: Partial<Record<QuadletType, string[]>> = {
  container: ['Image', 'Rootfs'],
  image: ['Image'],
  build: ['ImageTag'],
  kube: ['Yaml'],
};

/** The faults that can be found without Podman. Its generator passes over some of them in silence. */
export function checkEntry(after: UnitTree, entry: QuadletEntry): Diagnostic[] {
  const { name: unit, quadlet: file, definition, strict } = entry;
  const at = (key?: string): Pick<Diagnostic, 'unit' | 'place'> => ({ unit, place: placeOf(entry, key) });
  const { quadlets, layout } = after;
  const path = quadlets?.pathOf(file) ?? quadlets?.pathOf(templateOf(file) ?? '');
  if (!quadlets || path === undefined)
    return layout.knowsPackages ? [quadletDiagnostic('no-such-file', { file }, at())] : [];
  if (quadlets.serviceOf(file) !== unit)
    return [quadletDiagnostic('renamed', { file, unit, other: quadlets.serviceOf(file) }, at())];

  // An instance with no definition of its own shares its template's file.
  const own = definition ? `${layout.quadletDir}/${file}` : quadlets.pathOf(quadlets.filesOf(unit)[0] ?? file);
  const rivals = [after.fragment(unit), ...quadlets.filesOf(unit).map((other) => quadlets.pathOf(other))];
  const rival = rivals.find((other) => other !== undefined && other !== own);
  const settings = after.settings(unit);
  const keys = REQUIRED[quadletTypeOf(file) ?? 'pod'] ?? [];
  const hasRequired = keys.length === 0 || keys.some((key) => `${quadletSection(file)}.${key}` in settings);
  // Away from the host, it may be a file that only the host has.
  const severity = strict === false && !layout.knowsPackages ? 'warning' : 'error';
  const dangling = referencesOf(file, settings).filter((reference) => quadlets.pathOf(reference.file) === undefined);
  return [
    ...(rival === undefined ? [] : [quadletDiagnostic('service-taken', { file, unit, path: rival }, at())]),
    ...(hasRequired || rival !== undefined ? [] : [quadletDiagnostic('lacks-key', { file, keys }, at())]),
    ...dangling.map(({ file: other, id }) =>
      quadletDiagnostic('dangling', { file, other, severity }, at(splitId(id).key)),
    ),
  ];
}
