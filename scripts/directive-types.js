// Rebuilds the lists of directives from the roots of several systemd releases, oldest first. The last needs its man pages.
//   node scripts/directive-types.js / /path/to/a/newer/root
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { execaSync } from 'execa';

const OLDEST_SUPPORTED = 247;
const roots = process.argv.slice(2);
const documented = documentedVersions(`${roots.at(-1)}/usr/share/man/man5`);
const [types, versions] = [{}, {}];
let previous;
for (const root of roots) {
  const ask = (flag) => execaSync('chroot', [root, '/usr/lib/systemd/systemd', flag], { lines: true }).stdout;
  const version = Number(/\d+/.exec(ask('--version')[0]));
  const known = new Set(Object.values(types).flatMap(Object.keys));
  let section;
  for (const line of ask('--dump-configuration-items')) {
    const [, header, key, type] = /^\[(\w+)\]$|^(\w+)=(.*)$/.exec(line) ?? [];
    if (header) section = types[header] ??= {};
    if (key && (type !== 'OTHER' || !section[key])) section[key] = type;
    if (!key || known.has(key)) continue;
    // Where a page describes several directives at once, it gives the release of the first.
    const since = Math.max(documented.get(key.replace(/^Assert/, 'Condition')) ?? 0, previous ? previous + 1 : 0);
    if (since > OLDEST_SUPPORTED && since <= version) versions[key] = since;
  }
  previous = version;
}
// A scope exists only at run time and has no unit file.
delete types.Scope;
for (const [name, table] of Object.entries({ types, versions }))
  writeFileSync(
    new URL(`../reconciler/unit/directive-${name}.json`, import.meta.url),
    `${JSON.stringify(table, null, 1)}\n`,
  );

function documentedVersions(folder) {
  const found = new Map();
  const pages = readdirSync(folder).filter((name) =>
    /^systemd\.(unit|service|socket|timer|path|(auto)?mount|swap|slice|exec|kill|resource-control)\./.test(name),
  );
  for (const page of pages) {
    const text = gunzipSync(readFileSync(`${folder}/${page}`)).toString();
    for (const entry of text.split(/^\.PP\n(?=\\fI\w+=.*\n\.RS)/m).slice(1)) {
      const version = [...entry.matchAll(/^Added in version (\d+)/gm)].at(-1)?.[1];
      for (const [, key] of entry.split('\n', 1)[0].matchAll(/\\fI(\w+)=/g))
        if (version && !found.has(key)) found.set(key, Number(version));
    }
  }
  return found;
}
