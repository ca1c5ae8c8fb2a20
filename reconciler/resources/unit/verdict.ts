import type { Diagnostic } from '../../model/diagnostic.js';
import type { Finding } from '../../ports.js';
import { directiveType, directiveVersion } from '../../unit/directives.js';
import { encodeKey } from '../../unit/header.js';
import { isOpenList, laterValue } from '../../unit/later-values.js';
import type { UnitLayout } from '../../unit/layout.js';
import { maskText, maskValue } from '../../unit/secrets.js';
import { parseUnitText } from '../../unit/text.js';
import type { UnitFileSource } from './builder.js';
import { unitDiagnostic } from './messages.js';

interface Verdict {
  diagnostic?: Diagnostic;
  /** If systemd refuses the whole unit, this line is why. */
  explains: boolean;
}

/** What a complaint of systemd about one line comes to. A line that a later release takes is never an error. */
export function judgeLine(finding: Finding, source: UnitFileSource, layout: UnitLayout, secrets: string[]): Verdict {
  const { unit, text, insertedAt } = source;
  const afterHeader = (finding.line ?? 1) - 1;
  const line = insertedAt !== undefined && afterHeader > insertedAt ? afterHeader - 1 : afterHeader;
  // systemd names the last line of a continued value.
  const assignment = parseUnitText(text.text).assignments.findLast((candidate) => candidate.line <= line);
  const { section = '', key = '', value = '', line: start = line } = assignment ?? {};
  const place =
    typeof text.origin === 'string' ? { file: text.origin, line: start, column: 1 } : text.origin?.[start - 1];
  const subject = { place: place ?? unit.place, unit: unit.name };

  const isUnknownKey = finding.code === 'unknown-key' && directiveType(section, key) !== undefined;
  const later = isUnknownKey ? { what: key, since: directiveVersion(key) } : laterValue(key, value, layout.version);
  if (later && finding.code !== 'unknown-section' && (isUnknownKey || finding.severity === 'error')) {
    // Without the host, it is this machine's systemd that has spoken, and that has no say.
    if (!layout.knowsPackages || layout.presets) return { explains: true };
    const since = (later.since ?? 0) > (layout.version ?? 0) ? later.since : undefined;
    const params = { unit: unit.name, what: later.what, since, version: layout.version };
    return { diagnostic: unitDiagnostic('needs-newer', params, subject), explains: false };
  }
  // The manifests' own check has warned of it.
  if (unit.strict === false && (finding.code === 'unknown-key' || finding.code === 'unknown-section'))
    return { explains: false };

  const id = `${section}.${key}`;
  // systemd quotes pieces of the value, which no masking would recognise.
  const isSecret =
    /^(Environment$|SetCredential)/.test(key) ||
    text.secretKeys.map(encodeKey).includes(encodeKey(id)) ||
    maskValue(id, value, []) !== value;
  const severity = unit.strict === false || isOpenList(key) ? 'warning' : finding.severity;
  const params = {
    severity,
    unit: unit.name,
    key,
    said: isSecret ? undefined : maskText(finding.message, secrets),
  } as const;
  return { diagnostic: unitDiagnostic('line-finding', params, subject), explains: severity === 'error' };
}
