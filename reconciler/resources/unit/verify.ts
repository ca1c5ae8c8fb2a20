import { textOf } from '../../fs/entry.js';
import { runnableNames } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { PlanContext } from '../../model/plan.js';
import { mayProvide } from '../../model/target.js';
import type { Finding, HostReader } from '../../ports.js';
import { ownSection } from '../../unit/directives.js';
import { isTemplate, isTypeWide, templateOf, typeOf, withInstance } from '../../unit/name.js';
import { isQuadletPath } from '../../unit/quadlet-index.js';
import { quadletTypeOf } from '../../unit/quadlet.js';
import { maskText } from '../../unit/secrets.js';
import type { UnitFileSource } from './builder.js';
import { unitDiagnostic } from './messages.js';
import { traitsOf } from './roles.js';
import { judgeLine } from './verdict.js';

/** Has systemd check the values in the unit files that are about to be written. */
export async function verifyUnitFiles(
  reader: HostReader,
  context: PlanContext,
  sources: ReadonlyMap<string, UnitFileSource>,
  secrets: string[],
): Promise<Diagnostic[]> {
  const { after } = context;
  // A Quadlet file is staged under the name of its service.
  const relative = (path: string): string => {
    const { name = '', quadlet } = sources.get(path)?.unit ?? {};
    const own = path.replace(`${quadlet ? after.layout.quadletDir : after.layout.configDir}/`, '');
    return quadlet ? name + own.slice(quadlet.length) : own;
  };
  const written = context.writes.filter(([, write]) => traitsOf(write).hasSettings);
  const units = new Map(written.flatMap(([path]) => sources.get(path)?.unit ?? []).map((unit) => [unit.name, unit]));
  if (units.size === 0) return [];

  // A drop-in that goes is staged empty, which hides the one on the host.
  const staged = written.filter(
    ([path, write]) => write.entry ?? (!traitsOf(write).isMainPath && !isQuadletPath(after.layout, path)),
  );
  const files = Object.fromEntries(staged.map(([path, { entry }]) => [relative(path), textOf(entry)]));
  for (const [path, { unit }] of sources) {
    if (unit.quadlet !== undefined && units.has(unit.name))
      files[relative(path)] = asServiceText(textOf(after.entries.get(path)), after.fragment(unit.name) === path);
  }
  const sourcesByFile = new Map([...sources].map(([path, source]) => [relative(path), source]));
  // Without a main file systemd would not read a unit's drop-ins at all.
  const placeholders = [...units.keys()].filter((name) => after.fragment(name) === undefined || after.isMasked(name));
  const stagedName = (name: string): string => (isTypeWide(name) ? `sysinit-any.${typeOf(name)}` : name);
  for (const name of placeholders)
    files[stagedName(name)] = `[Unit]\nDescription=${ownSection(name)} of another host\n`;
  const names = [...units.values()].map(
    (unit) => runnableNames(unit)[0] ?? (isTemplate(unit.name) ? withInstance(unit.name, 'i') : stagedName(unit.name)),
  );

  const findings = await reader.verify(files, names);
  const lines = findings.flatMap((finding) => {
    const source = sourcesByFile.get(finding.file ?? '');
    return source ? { unit: source.unit.name, ...judgeLine(finding, source, after.layout, secrets) } : [];
  });
  // A unit that is refused for a bad line needs no second error.
  const explained = new Set(lines.flatMap(({ unit, explains }) => (explains ? unit : [])));
  const wholes = findings.flatMap((finding) => {
    const { severity, message, unit: name = '' } = finding;
    const unit = units.get(name) ?? units.get(templateOf(name) ?? '');
    if (
      !unit ||
      unit.quadlet !== undefined ||
      explained.has(unit.name) ||
      placeholders.includes(unit.name) ||
      isExpected(context, finding)
    )
      return [];
    const params = { severity, said: maskText(`${unit.name}: ${message}`, secrets) };
    return unitDiagnostic('unit-finding', params, { place: unit.place, unit: unit.name });
  });
  return [...lines.flatMap(({ diagnostic }) => diagnostic ?? []), ...wholes];
}

/** What systemd reads of a Quadlet file, line for line. */
function asServiceText(text: string, isMainFile: boolean): string {
  const own = text
    .replace(/^\s*?\[(?!(Unit|Service|Install)\])/gm, '$&X-')
    .replace(
      /^\s*?(After|Before|Wants|Requires|Requisite|BindsTo|PartOf|Upholds|Conflicts|On\w+|\w*Propagate\w+)\s*=.*/gm,
      (line) => line.replace(/\S+/g, (word) => (quadletTypeOf(word) ? `${word}.service` : word)),
    );
  return isMainFile ? `${own}\n[Service]\nExecStart=/bin/true\n` : own;
}

/** Whether a finding is not worth passing on. */
function isExpected({ target, after }: PlanContext, { code, program = '' }: Finding): boolean {
  // systemd blames a cycle on any one of its units, so cycles are left to `findContradictions`.
  if (code === 'ordering-cycle') return true;
  // Which mounts systemd keeps to itself differs between releases.
  if (code === 'kernel-mount') return !after.layout.knowsPackages;
  // What is missing here may be on the host that the plan is for, and a program may come with this very apply.
  if (code === 'missing-program' && mayProvide(target, program)) return true;
  return (code === 'missing-program' || code === 'missing-unit') && !after.layout.knowsPackages;
}
