/** A line that systemd reads otherwise than a shell would. */
export interface EnvironmentFault {
  kind: 'not-utf8' | 'export' | 'bad-name' | 'trailing-comment';
  /** From 1. */
  line: number;
}

// A comment; or a name with its value, which may run on in quotes or after a backslash; or any other line.
const STATEMENT =
  /[ \t]*(?:[#;].*|([^=\n]*)=((?:[ \t]*(?:'[^']*'|"(?:[^"\\]|\\[^])*"))*)((?:[^\n\\]|\\[^])*)|.*)\r?\n?/g;

/** Reads an `EnvironmentFile=` by the rules of systemd.exec(5). */
export function findEnvironmentFaults(bytes: Buffer): EnvironmentFault[] {
  const faults: EnvironmentFault[] = [];
  let line = 1;
  for (const [whole, name, quoted = '', bare = ''] of bytes.toString('latin1').matchAll(STATEMENT)) {
    const kind = name === undefined ? undefined : faultOf(name.trim(), quoted, bare);
    if (kind) faults.push({ kind, line });
    line += whole.split('\n').length - 1;
  }
  return faults;
}

/** Its variables, as `NAME=value`. */
export function environmentIn(text: string): string[] {
  const unquote = (quoted: string): string =>
    quoted.replace(
      /[ \t]*(?:'([^']*)'|"((?:[^"\\]|\\[^])*)")/g,
      (_all, single?: string, double: string = '') => single ?? double.replace(/\\\n|\\(["\\`$])/g, '$1'),
    );
  return [...text.matchAll(STATEMENT)].flatMap(([, name, quoted = '', bare = '']) =>
    name === undefined ? [] : `${name.trim()}=${unquote(quoted)}${bare.trim().replace(/\\\n|\\(.)/g, '$1')}`,
  );
}

function faultOf(name: string, quoted: string, bare: string): EnvironmentFault['kind'] | undefined {
  const bytes = Buffer.from(name + quoted + bare, 'latin1');
  if (!Buffer.from(bytes.toString()).equals(bytes)) return 'not-utf8';
  if (/^export[ \t]/.test(name)) return 'export';
  if (!/^[A-Za-z_]\w*$/.test(name)) return 'bad-name';
  return /[ \t]#/.test(bare) ? 'trailing-comment' : undefined;
}
