import { textOf } from '../entry.js';
import type { Facts } from '../inspect.js';
import type { Finding, HostReader } from '../ports.js';
import type { Diagnostic, SourceLocation } from '../problem.js';
import { ownSection } from '../unit/directives.js';
import { encodeKey } from '../unit/header.js';
import { isTemplate, templateOf, withInstance } from '../unit/name.js';
import { maskText, maskValue } from '../unit/secrets.js';
import { parseUnitText } from '../unit/text.js';
import type { Source } from './draft.js';
import { runnableNames } from './entries.js';

/** Has systemd check the values in the unit files that are about to be written. */
export async function checkValues(
  reader: HostReader,
  facts: Facts,
  sources: ReadonlyMap<string, Source>,
  secrets: string[],
): Promise<Diagnostic[]> {
  const { after } = facts;
  const relative = (path: string): string => path.slice(after.layout.configDir.length + 1);
  const written = facts.writes.filter(([, { role }]) => role === 'definition' || role === 'dropin');
  const units = new Map(written.flatMap(([path]) => sources.get(path)?.unit ?? []).map((unit) => [unit.name, unit]));
  if (units.size === 0) return [];

  // A drop-in that goes is staged empty, which hides the one on the host.
  const staged = written.filter(([, { entry, role }]) => entry ?? role === 'dropin');
  const files = Object.fromEntries(staged.map(([path, { entry }]) => [relative(path), textOf(entry)]));
  // Without a main file systemd would not read a unit's drop-ins at all.
  const standIns = [...units.keys()].filter((name) => after.fragment(name) === undefined || after.isMasked(name));
  for (const name of standIns) files[name] = `[Unit]\nDescription=${ownSection(name)} of another host\n`;
  const names = [...units.values()].map(
    (unit) => runnableNames(unit)[0] ?? (isTemplate(unit.name) ? withInstance(unit.name, 'i') : unit.name),
  );

  const diagnostics = (await reader.verify(files, names)).flatMap((finding): Diagnostic[] => {
    const source = finding.file === undefined ? undefined : sources.get(`${after.layout.configDir}/${finding.file}`);
    if (source) return [lineProblem(finding, source, secrets)];
    const unit =
      finding.unit === undefined ? undefined : (units.get(finding.unit) ?? units.get(templateOf(finding.unit) ?? ''));
    // systemd blames a cycle on any one of its units, so cycles are left to `checkConvergence`.
    if (finding.message.includes('ordering cycle')) return [];
    if (!unit || standIns.includes(unit.name) || isAboutToExist(facts, finding)) return [];
    return [
      {
        severity: finding.severity,
        message: maskText(`${unit.name}: ${finding.message}`, secrets),
        place: unit.place,
        unit: unit.name,
      },
    ];
  });
  // A unit that is refused for a bad line needs no second error.
  const explained = new Set(
    diagnostics.filter(({ severity, hint }) => severity === 'error' && hint).map(({ unit }) => unit),
  );
  return diagnostics.filter(({ unit, hint }) => hint ?? !explained.has(unit));
}

function lineProblem(finding: Finding, { unit, text, insertedAt }: Source, secrets: string[]): Diagnostic {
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
  const said = secret
    ? 'systemd does not accept this value'
    : maskText(finding.message.replace(/,? ignoring\b\.?/i, ''), secrets);
  const place: SourceLocation | null | undefined =
    typeof text.origin === 'string' ? { file: text.origin, line: start, column: 1 } : text.origin?.[start - 1];
  const hint =
    key === 'Environment'
      ? 'write NAME=value, in quotes if it holds a space'
      : `see ${key}= in "man systemd.directives"`;
  return {
    severity: finding.severity,
    message: `${unit.name}: ${key}: ${said}`,
    hint,
    place: place ?? unit.place,
    unit: unit.name,
  };
}

/** A missing program is no news where this apply writes it, or where this is not the host that will run it. */
function isAboutToExist({ goal, after }: Facts, { message }: Finding): boolean {
  const program = /^Command (.+) is not executable/.exec(message)?.[1];
  if (program === undefined) return !after.layout.knowsPackages && /not (found|loaded)/.test(message);
  return !after.layout.knowsPackages || Boolean(goal.paths[program]?.entry);
}
