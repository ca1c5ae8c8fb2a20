import {
  type Desired,
  type Diagnostic,
  emptyState,
  type Finding,
  type HostReader,
  ownerOfFile,
  planScope,
  type Scope,
  scopesOf,
  templateOf,
} from '../../../reconciler/index.js';
import { MemoryHost } from '../../host/memory/host.js';
import { verifyStaged } from '../../host/systemd/analyze.js';
import { PLACEHOLDER } from '../../manifest/variables.js';
import { entriesIn } from '../request/entries.js';
import { operationDiagnostic } from '../request/messages.js';

/** All that can be checked without the host: it plans for one that has nothing, and trusts it to have the packages. */
export async function validateDesired(desired: Desired): Promise<Diagnostic[]> {
  const unchecked: Diagnostic[] = [];
  const plans = await Promise.all(
    scopesOf(desired).map((scope) =>
      planScope(
        withValueChecks(new MemoryHost(scope), scope, unchecked),
        emptyState(),
        scope,
        entriesIn(desired, [scope]),
        {},
      ),
    ),
  );
  return [...plans.flatMap(({ diagnostics }) => diagnostics), ...unchecked.slice(0, 1)];
}

/** Has this machine's systemd check the values for a host in memory. Where it cannot, it says so in `notices`. */
export function withValueChecks({ reader, layout }: MemoryHost, scope: Scope, notices: Diagnostic[]): HostReader {
  return {
    ...reader,
    async verify(files, units) {
      // This machine's packages stand in for the host's. Its own settings must not.
      const packages = layout.searchPath.filter((folder) => /^(\/usr)?\/lib\//.test(folder));
      const known = Object.fromEntries(Object.entries(files).map(([name, text]) => [name, withoutPlaceholders(text)]));
      const findings = await verifyStaged(scope, packages, known, units);
      if (!findings) notices.push(operationDiagnostic('values-unchecked', {}));
      return withoutIncomplete(findings ?? [], files);
    },
  };
}

/** systemd would refuse many placeholders, and read no further. Each setting with one becomes as many empty lines. */
function withoutPlaceholders(text: string): string {
  if (!text.includes(PLACEHOLDER)) return text;
  return text.replace(/(?:[^\n]*\\\n)*[^\n]+/g, (line) =>
    line.includes(PLACEHOLDER) ? line.replace(/[^\n]/g, '') : line,
  );
}

/** A unit as a whole may be refused for the lack of such a setting. */
function withoutIncomplete(findings: Finding[], files: Record<string, string>): Finding[] {
  const names = Object.keys(files).filter((name) => files[name]?.includes(PLACEHOLDER));
  const incomplete = new Set(names.map((name) => ownerOfFile(name)));
  return findings.filter(
    ({ unit }) => unit === undefined || (!incomplete.has(unit) && !incomplete.has(templateOf(unit) ?? unit)),
  );
}
