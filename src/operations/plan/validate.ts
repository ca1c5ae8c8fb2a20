import { emptyState } from '../../../reconciler/apply/state.js';
import type { Desired, Scope } from '../../../reconciler/desired.js';
import { planScope } from '../../../reconciler/plan/plan-scope.js';
import type { Finding, HostReader } from '../../../reconciler/ports.js';
import type { Diagnostic } from '../../../reconciler/problem.js';
import { templateOf } from '../../../reconciler/unit/name.js';
import { verifyStaged } from '../../host/analyze.js';
import { usualLayout } from '../../host/layout.js';
import { entriesIn, scopesOf } from '../request/entries.js';

// How the loader's stand-in for an unset `env` value or an undecrypted source begins.
const STAND_IN = 'not-known-here-';

/** All that can be checked without the host: it plans for one that has nothing, and trusts it to have the packages. */
export async function validateDesired(desired: Desired): Promise<Diagnostic[]> {
  const unchecked: Diagnostic[] = [];
  const plans = await Promise.all(
    scopesOf(desired).map((scope) =>
      planScope(blankReader(scope, unchecked), emptyState(), scope, entriesIn(desired, [scope]), {}),
    ),
  );
  return [...plans.flatMap(({ diagnostics }) => diagnostics), ...unchecked.slice(0, 1)];
}

/** A host with no units and no files. Where this machine cannot check values, it says so in `notices`. */
export function blankReader(scope: Scope, notices: Diagnostic[]): HostReader {
  const name = scope.split(':')[1] ?? 'user';
  const account = scope.startsWith('user') ? { name, uid: 1000, gid: 1000, home: `/home/${name}` } : undefined;
  const layout = { ...usualLayout({ scope, account, project: '' }), knowsPackages: false };
  const nothing = <Value>(): Promise<Map<string, Value>> => Promise.resolve(new Map<string, Value>());
  return {
    layout: () => Promise.resolve(layout),
    readUnitTree: nothing,
    readPaths: nothing,
    listUnits: nothing,
    describe: nothing,
    list: () => Promise.resolve({ items: [], changedAt: 0, private: false, unreadable: false }),
    accountId: () => Promise.resolve(0),
    conditionsHold: () => Promise.resolve(true),
    journal: () => Promise.resolve([]),
    async verify(files, units) {
      // This machine's packages stand in for the host's. Its own settings must not.
      const packages = layout.searchPath.filter((folder) => /^(\/usr)?\/lib\//.test(folder));
      const known = Object.fromEntries(Object.entries(files).map(([name, text]) => [name, withoutStandIns(text)]));
      const findings = await verifyStaged(scope, packages, known, units);
      if (!findings)
        notices.push({
          severity: 'note',
          message: 'the values of directives were not checked: systemd-analyze is not installed here',
        });
      return withoutIncomplete(findings ?? [], files);
    },
  };
}

/** systemd would refuse many a stand-in, and read no further. Each setting with one becomes as many empty lines. */
function withoutStandIns(text: string): string {
  if (!text.includes(STAND_IN)) return text;
  return text.replace(/(?:[^\n]*\\\n)*[^\n]+/g, (line) =>
    line.includes(STAND_IN) ? line.replace(/[^\n]/g, '') : line,
  );
}

/** A unit as a whole may be refused for the lack of such a setting. */
function withoutIncomplete(findings: Finding[], files: Record<string, string>): Finding[] {
  const names = Object.keys(files).filter((name) => files[name]?.includes(STAND_IN));
  const incomplete = new Set(names.map((name) => name.replace(/\.d\/[^/]+$/, '')));
  return findings.filter(
    ({ unit }) => unit === undefined || (!incomplete.has(unit) && !incomplete.has(templateOf(unit) ?? unit)),
  );
}
