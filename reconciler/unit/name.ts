export const UNIT_TYPES = [
  'service',
  'socket',
  'timer',
  'path',
  'target',
  'slice',
  'mount',
  'automount',
  'swap',
  'device',
  'scope',
] as const;
export type UnitType = (typeof UNIT_TYPES)[number];

const MAX_NAME_LENGTH = 255;

/** A name with no known suffix means a service, as it does to systemctl. */
export function withSuffix(name: string): string {
  return hasSuffix(name) ? name : `${name}.service`;
}

export function hasSuffix(name: string): boolean {
  return name.includes('.') && (UNIT_TYPES as readonly string[]).includes(typeOf(name));
}

/** Why systemd would refuse this full name, if it would. */
export function unitNameError(name: string): string | undefined {
  const stem = stemOf(name);
  const stray = /[^\w:.\\@-]/u.exec(name)?.[0];
  if (stray !== undefined)
    return `it holds ${JSON.stringify(stray)}; only letters, digits and : _ . \\ @ - may be used`;
  if (!hasSuffix(name)) return 'it has no unit suffix, such as .service';
  if (stem === '' || stem.startsWith('@') || stem.startsWith('.')) return 'it must not start with @ or a dot';
  if (name.includes('..')) return 'it holds ".."';
  if (name.length > MAX_NAME_LENGTH) return `it is longer than ${MAX_NAME_LENGTH} characters`;
  return undefined;
}

export function typeOf(name: string): UnitType {
  return name.slice(name.lastIndexOf('.') + 1) as UnitType;
}

export function stemOf(name: string): string {
  return name.slice(0, name.lastIndexOf('.'));
}

/** The part before `@`, or the whole stem. */
export function prefixOf(name: string): string {
  const at = name.indexOf('@');
  return at === -1 ? stemOf(name) : name.slice(0, at);
}

/** Empty for a template, undefined for a plain unit. */
export function instanceOf(name: string): string | undefined {
  const at = name.indexOf('@');
  return at === -1 ? undefined : stemOf(name).slice(at + 1);
}

/** A name such as `*.service`, which stands for every unit of its type. */
export function isTypeWide(name: string): boolean {
  return stemOf(name) === '*';
}

/** The name of a unit's folder for drop-ins or, with another suffix, for links. */
export function folderNameOf(name: string, suffix = 'd'): string {
  return `${isTypeWide(name) ? typeOf(name) : name}.${suffix}`;
}

/** The name that a file in a unit folder belongs to. Its path is relative to that folder. */
export function ownerOfFile(path: string): string {
  const name = path.replace(/\.d\/[^/]+$/, '');
  return name !== path && (UNIT_TYPES as readonly string[]).includes(name) ? `*.${name}` : name;
}

export function isTemplate(name: string): boolean {
  return instanceOf(name) === '';
}

/** The template of an instance. */
export function templateOf(name: string): string | undefined {
  return instanceOf(name) ? withInstance(name, '') : undefined;
}

export function withInstance(name: string, instance: string): string {
  return `${prefixOf(name)}@${instance}.${typeOf(name)}`;
}

/**
 * The names whose drop-in folders apply to a unit, in systemd's order of precedence:
 * `a-b@c`, `a-b@`, `a-`, `a-@c`, `a-@`, `*`.
 */
export function dropinNames(name: string): string[] {
  const type = typeOf(name);
  if (!/[-@]/.test(name)) return [name, `*.${type}`];
  const [prefix, instance] = [prefixOf(name), instanceOf(name)];
  const shorter: string[] = [];
  for (let dash = prefix.lastIndexOf('-', prefix.length - 2); dash > 0; dash = prefix.lastIndexOf('-', dash - 1)) {
    shorter.push(`${prefix.slice(0, dash + 1)}.${type}`);
  }
  if (!instance) return [name, ...shorter, `*.${type}`];
  const withTemplate = (unit: string): string[] => [withInstance(unit, instance), withInstance(unit, '')];
  return [...withTemplate(name), ...shorter, ...shorter.flatMap(withTemplate), `*.${type}`];
}

/** Expands the specifiers that follow from the name, and `more`. Undefined if the text needs another one. */
export function expandSpecifiers(text: string, name: string, more: Record<string, string> = {}): string | undefined {
  if (!text.includes('%')) return text;
  const [instance, prefix] = [instanceOf(name) ?? '', prefixOf(name)];
  const last = prefix.slice(prefix.lastIndexOf('-') + 1);
  const known: Record<string, string | undefined> = {
    ...more,
    '%': '%',
    n: name,
    N: stemOf(name),
    p: prefix,
    P: unescapeName(prefix),
    i: instance,
    I: unescapeName(instance),
    j: last,
    J: unescapeName(last),
    f: `/${unescapeName(instance || prefix)}`.replace(/^\/\/$/, '/'),
  };
  let complete = true;
  const expanded = text.replace(/%([%a-zA-Z])/g, (_whole, letter: string) => {
    complete &&= known[letter] !== undefined;
    return known[letter] ?? '';
  });
  return complete ? expanded : undefined;
}

function unescapeName(part: string): string {
  const bytes = part
    .replaceAll('-', '/')
    .replace(/\\x([0-9a-f]{2})/gi, (_whole, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, 'latin1').toString();
}
