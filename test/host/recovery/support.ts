import { STATE } from '../apply/support.js';
import { expect, type Host } from '../support/index.js';
import { lines } from '../units/support.js';

/** Runs a command of sysinit with `--format json`. Never rejects. */
export async function json(host: Host, ...words: string[]) {
  const { exitCode, stdout, stderr } = await host.sysinit([...words, '--format', 'json']);
  return { exitCode, stderr, ...JSON.parse(stdout) };
}

/** A rollback that must succeed. */
export async function rollback(host: Host, project: string, ...words: string[]) {
  const result = await json(host, 'rollback', '--project', project, '--settle', '0', ...words);
  expect(result.exitCode, JSON.stringify(result)).toBe(0);
  return result;
}

/** A manifest with one file of its own besides these entries, so that it is never empty. */
export function project(name: string, { files = {}, units = {} }: { files?: object; units?: object } = {}) {
  return { project: name, units, files: { [`/etc/${name}.anchor`]: { content: '' }, ...files } };
}

/** All that there is to each file and link: its type, mode, owner, time, target, content and extended attributes. */
export function describeFiles(host: Host, ...patterns: string[]) {
  return host.sh(`for path in ${patterns.join(' ')}; do
    if [ -L "$path" ]; then stat -c '%N %u:%g' "$path"
    elif [ -f "$path" ]; then stat -c '%n %a %u:%g %y' "$path"; sha1sum <"$path"; getfattr --absolute-names -d -m - "$path" | sort
    elif [ -d "$path" ]; then stat -c '%n %a %u:%g' "$path"; fi
  done`);
}

/** Gives a file an ACL, an extended attribute and an SELinux label. */
export function decorate(path: string) {
  return `setfacl -m u:bob:r ${path}; setfattr -n user.origin -v hand ${path}
    setfattr -n security.selinux -v system_u:object_r:httpd_config_t:s0 ${path}`;
}

/** The contents of the kept copies of a path, oldest first. */
export async function copies(host: Host, name: string, folder: 'originals' | 'edits', path: string) {
  return lines(await host.sh(`cat ${STATE}/${name}/${folder}/*${path} 2>/dev/null || true`));
}
