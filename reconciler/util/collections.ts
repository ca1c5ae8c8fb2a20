/** The items of all lists, each once, in the order of their first appearance. */
export function union<Item>(...lists: Iterable<Item>[]): Item[] {
  const items = new Set<Item>();
  for (const list of lists) for (const item of list) items.add(item);
  return [...items];
}

export function without<Item>(items: readonly Item[] = [], others: readonly Item[] = []): Item[] {
  const excluded = new Set(others);
  return items.filter((item) => !excluded.has(item));
}

/** Keeps one of all the items that are equal as JSON. `compared` picks the part of an item that counts. */
export function distinct<Item>(items: Item[], compared: (item: Item) => unknown = (item) => item): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(compared(item)), item])).values()];
}

/** Adds a value to the list under a key. */
export function append<Value>(map: Map<string, Value[]>, key: string, value: Value): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}

export function mapValues<From, To>(
  record: Record<string, From>,
  convert: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value, key)]));
}

export function omit<Value>(record: Record<string, Value>, keys: readonly string[]): Record<string, Value> {
  const omitted = new Set(keys);
  return Object.fromEntries(Object.entries(record).filter(([key]) => !omitted.has(key)));
}

/** The value under a key, which is worked out and stored if the map has none. */
export function memoized<Key, Value>(
  map: Pick<Map<Key, Value>, 'has' | 'get'> & { set(key: Key, value: Value): unknown },
  key: Key,
  compute: () => Value,
): Value {
  if (!map.has(key)) map.set(key, compute());
  return map.get(key) as Value;
}
