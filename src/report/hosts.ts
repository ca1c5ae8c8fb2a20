import { type Diagnostic, listOf, type PlanReport, toNotice, union } from '../../reconciler/index.js';

/** The plan that some hosts share. `hosts` is empty where none was named. */
export interface HostsPlan extends PlanReport {
  hosts: string[];
}

/** Makes one of the items that differ only in their hosts. */
export function groupByHosts<Item extends { hosts: string[] }>(items: Item[]): Item[] {
  const merged = new Map<string, Item>();
  for (const item of items) {
    const key = JSON.stringify({ ...item, hosts: undefined });
    merged.set(key, { ...item, hosts: union(merged.get(key)?.hosts ?? [], item.hosts) });
  }
  return [...merged.values()];
}

export function hasSeveralHosts(plans: HostsPlan[]): boolean {
  return plans.length > 1 || (plans[0]?.hosts.length ?? 0) > 1;
}

/** The diagnostics of all plans, each once. One that only some hosts have names them. */
export function diagnosticsOf(plans: HostsPlan[]): Diagnostic[] {
  const total = plans.flatMap(({ hosts }) => hosts).length;
  return groupByHosts(
    plans.flatMap(({ hosts, diagnostics }) => diagnostics.map((diagnostic) => ({ hosts, ...toNotice(diagnostic) }))),
  ).map(({ hosts, ...diagnostic }) =>
    hosts.length < total ? { ...diagnostic, message: `${diagnostic.message} (for ${listOf(hosts)})` } : diagnostic,
  );
}

/** One report for programs. With several hosts, each entry says which of them it is for. */
export function flatten(plans: HostsPlan[]): PlanReport {
  const several = hasSeveralHosts(plans);
  const all = <Item>(pick: (plan: PlanReport) => Item[]): Item[] =>
    plans.flatMap((plan) => (several ? pick(plan).map((item) => ({ ...item, hosts: plan.hosts })) : pick(plan)));
  return {
    changes: all(({ changes }) => changes),
    steps: all(({ steps }) => steps),
    diagnostics: all(({ diagnostics }) => diagnostics),
  };
}
