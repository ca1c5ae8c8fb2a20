import { textOf } from '../../fs/entry.js';
import { runnableNames } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { PlanContext } from '../../model/plan.js';
import type { Finding, HostReader } from '../../ports.js';
import { ownSection } from '../../unit/directives.js';
import { encodeKey } from '../../unit/header.js';
import { isTemplate, templateOf, withInstance } from '../../unit/name.js';
import { maskText, maskValue } from '../../unit/secrets.js';
import { parseUnitText } from '../../unit/text.js';
import type { UnitFileSource } from './builder.js';
import { unitDiagnostic } from './messages.js';
import { traitsOf } from './roles.js';

/** Has systemd check the values in the unit files that are about to be written. */
export async function verifyUnitFiles(
  reader: HostReader,
  context: PlanContext,
  sources: ReadonlyMap<string, UnitFileSource>,
  secrets: string[],
): Promise<Diagnostic[]> {
  const { after } = context;
  const relative = (path: string): string => path.slice(after.layout.configDir.length + 1);
  const written = context.writes.filter(([, write]) => traitsOf(write).hasSettings);
  const units = new Map(written.flatMap(([path]) => sources.get(path)?.unit ?? []).map((unit) => [unit.name, unit]));
  if (units.size === 0) return [];

  // A drop-in that goes is staged empty, which hides the one on the host.
  const staged = written.filter(([, write]) => write.entry ?? !traitsOf(write).isMainPath);
  const files = Object.fromEntries(staged.map(([path, { entry }]) => [relative(path), textOf(entry)]));
  // Without a main file systemd would not read a unit's drop-ins at all.
  const placeholders = [...units.keys()].filter((name) => after.fragment(name) === undefined || after.isMasked(name));
  for (const name of placeholders) files[name] = `[Unit]\nDescription=${ownSection(name)} of another host\n`;
  const names = [...units.values()].map(
    (unit) => runnableNames(unit)[0] ?? (isTemplate(unit.name) ? withInstance(unit.name, 'i') : unit.name),
  );

  const findings = await reader.verify(files, names);
  const sourceOf = ({ file }: Finding): UnitFileSource | undefined =>
    file === undefined ? undefined : sources.get(`${after.layout.configDir}/${file}`);
  // A unit that is refused for a bad line needs no second error.
  const explained = new Set(
    findings.filter(({ severity }) => severity === 'error').map((line) => sourceOf(line)?.unit.name),
  );
  return findings.flatMap((finding) => {
    const source = sourceOf(finding);
    if (source) return lineDiagnostic(finding, source, secrets);
    const { severity, message, unit: name = '' } = finding;
    const unit = units.get(name) ?? units.get(templateOf(name) ?? '');
    if (!unit || explained.has(unit.name) || placeholders.includes(unit.name) || isExpected(context, finding))
      return [];
    const params = { severity, said: maskText(`${unit.name}: ${message}`, secrets) };
    return unitDiagnostic('unit-finding', params, { place: unit.place, unit: unit.name });
  });
}

function lineDiagnostic(finding: Finding, { unit, text, insertedAt }: UnitFileSource, secrets: string[]): Diagnostic {
  const afterHeader = (finding.line ?? 1) - 1;
  const line = insertedAt !== undefined && afterHeader > insertedAt ? afterHeader - 1 : afterHeader;
  // systemd names the last line of a continued value.
  const assignment = parseUnitText(text.text).assignments.findLast((candidate) => candidate.line <= line);
  const { section = '', key = '', value = '', line: start = line } = assignment ?? {};
  const id = `${section}.${key}`;
  // systemd quotes pieces of the value, which no masking would recognise.
  const secret =
    /^(Environment$|SetCredential)/.test(key) ||
    text.secretKeys.map(encodeKey).includes(encodeKey(id)) ||
    maskValue(id, value, []) !== value;
  const said = secret ? undefined : maskText(finding.message, secrets);
  const place =
    typeof text.origin === 'string' ? { file: text.origin, line: start, column: 1 } : text.origin?.[start - 1];
  const params = { severity: finding.severity, unit: unit.name, key, said };
  return unitDiagnostic('line-finding', params, { place: place ?? unit.place, unit: unit.name });
}

/** Whether a finding is not worth passing on. */
function isExpected({ target, after }: PlanContext, { code, program = '' }: Finding): boolean {
  // systemd blames a cycle on any one of its units, so cycles are left to `findContradictions`.
  if (code === 'ordering-cycle') return true;
  // What is missing here may be on the host that the plan is for, and a program may come with this very apply.
  if (code === 'missing-program' && target.paths[program]?.entry) return true;
  return (code === 'missing-program' || code === 'missing-unit') && !after.layout.knowsPackages;
}
