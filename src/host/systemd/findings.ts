import { type Finding, hasSuffix, union } from '../../../reconciler/index.js';
import { isInstalled } from '../process/search-path.js';

// A setting that systemd obeys, although it would prefer another.
const ADVICE =
  /deprecated|obsolete|legacy|not safe|unsafe|please (update|use)|will be removed|has been removed|support for .* (is|has been) (disabled|removed)|not supported (on|by)|uses MemoryLimit|consider/i;
// The setting is in force all the same, or says nothing that could be.
const TAKEN_AS_IT_IS = /^Ignoring unknown escape sequences|is dropped|refers to itself/;
const REFUSAL = /Refusing|refusing|fatal error|bad unit file setting|ordering cycle/;
const WORTH_A_WARNING = /is not executable|not found|not loaded|ignoring/i;

/** Reads what `systemd-analyze verify` prints. It exits 0 on a line that it ignores, so its exit code says little. */
export function parseFindings(output: string, stage: string): Finding[] {
  const lines = union(output.split('\n'));
  const findings = lines.flatMap((line) =>
    line.startsWith(`${stage}/`) ? aboutLine(line.slice(stage.length + 1)) : aboutUnit(line),
  );
  // "Has a bad unit file setting" adds nothing to the line that says which.
  const isVague = ({ message }: Finding): boolean => /fatal error|bad unit file setting/.test(message);
  const explained = new Set(
    findings.filter((finding) => finding.severity === 'error' && !isVague(finding)).map(({ unit }) => unit),
  );
  return findings.filter((finding) => !isVague(finding) || !explained.has(finding.unit));
}

function aboutLine(text: string): Finding[] {
  const [, file, line, message] = /^(\S+):(\d+): (.*)$/.exec(text) ?? [];
  if (message === undefined) return [];
  const isRejected = /^(Unknown (key|section|lvalue)|Failed to|Invalid)/.test(message);
  const severity = !isRejected && (ADVICE.test(message) || TAKEN_AS_IT_IS.test(message)) ? 'warning' : 'error';
  const code = /^Unknown (key|lvalue)/.test(message)
    ? 'unknown-key'
    : message.startsWith('Unknown section')
      ? 'unknown-section'
      : undefined;
  // systemd would ignore the line, but sysinit does not.
  return [{ severity, code, message: message.replace(/,? ignoring\b\.?/i, ''), file, line: Number(line) }];
}

function aboutUnit(text: string): Finding[] {
  const [, unit = '', message = ''] = /^(?:Unit )?(\S+?):? (.*)$/.exec(text) ?? [];
  if (!hasSuffix(unit) || unit.includes('/')) return [];
  const program = /^Command (.+) is not executable/.exec(message)?.[1];
  const finding = {
    message,
    unit,
    program,
    code: program === undefined ? codeOf(message) : 'missing-program',
  } as const;
  // The trial start of a unit fails for the faults of those that it requires, which are reported by themselves.
  if (message.startsWith('Failed to create'))
    return /not found/.test(message) ? [{ severity: 'warning', ...finding }] : [];
  // systemd-analyze 247 looks for a bare name in the current folder, unlike the manager.
  if (program !== undefined && !/[\s/]/.test(program) && isInstalled(program)) return [];
  if (REFUSAL.test(message)) return [{ severity: 'error', ...finding }];
  return WORTH_A_WARNING.test(message) ? [{ severity: 'warning', ...finding }] : [];
}

function codeOf(message: string): Finding['code'] {
  if (message.includes('ordering cycle')) return 'ordering-cycle';
  if (message.includes('API file system')) return 'kernel-mount';
  return /not (found|loaded)/.test(message) ? 'missing-unit' : undefined;
}
