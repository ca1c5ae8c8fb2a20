/** What programs can rely on, as plain facts under headings. A later release may only add facts. */
export type Surface = Record<string, string[]>;

export function add(surface: Surface, heading: string, facts: string[]) {
  surface[heading] = [...new Set([...(surface[heading] ?? []), ...facts])].sort();
}

/** The recorded facts that no longer hold. */
export function missing(recorded: Surface, current: Surface) {
  if (Object.keys(recorded).length === 0) throw new Error('Nothing is recorded to compare with');
  return Object.entries(recorded).flatMap(([heading, facts]) =>
    facts.filter((fact) => !current[heading]?.includes(fact)).map((fact) => `${heading}: ${fact}`),
  );
}

/** A fact for each count, so that a new optional argument loses none, and a new required one does. */
export function argumentCounts(least: number, most: number, isVariadic: boolean) {
  const counts = Array.from({ length: (isVariadic ? 3 : most) - least + 1 }, (_, index) => least + index);
  return [...counts, ...(isVariadic ? ['many'] : [])].map((count) => `arguments: ${count}`);
}
