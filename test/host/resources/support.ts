import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { type Host, test as base } from '../support/index.js';

export const SERVER = 'http://127.0.0.1:8000';

/** Starts the server of server.cjs, which ends with the host. */
export async function serve(host: Host, ...more: string[]) {
  await host.write('/srv/server.cjs', readFileSync(new URL('server.cjs', import.meta.url)));
  await host.sh('mkdir -p /srv/releases; touch /run/requests');
  const server = await host.spawn(['node', '/srv/server.cjs', SERVER, ...more]);
  await server.waitForOutput('listening');
  return server;
}

/** `served` is one host with the server for all the tests of a file, which must keep to projects and paths of their own. */
export const test = base.extend<{ served: Host }>({
  served: [
    async ({ sharedHost }, use) => {
      await serve(sharedHost, 'http://127.0.0.2:8000');
      await use(sharedHost);
    },
    { scope: 'file' },
  ],
});

/** The requests since the last call. */
export async function requests(host: Host) {
  const lines = await host.sh('cat /run/requests; : >/run/requests');
  return lines === '' ? [] : lines.split('\n').map((line) => JSON.parse(line));
}

/** Puts a file on the server, and gives the keys of an entry for it. */
export async function publish(host: Host, name: string, content: string | Buffer, fault = '') {
  await host.write(`/srv/releases/${name}`, content);
  return {
    url: `${SERVER}/${fault && `${fault}/`}${name}`,
    sha256: createHash('sha256').update(content).digest('hex'),
  };
}

/** By name, a file's text or the fields of a tar header. */
export function tarOf(members: Record<string, string | object>) {
  const tar = pack();
  for (const [name, member] of Object.entries(members)) {
    const { content = '', ...header } = (typeof member === 'string' ? { content: member } : member) as {
      content?: string;
    };
    tar.entry({ name, mtime: new Date(0), ...header }, content);
  }
  tar.finalize();
  return buffer(tar);
}

export async function release(host: Host, name: string, members: Record<string, string | object>) {
  return { ...(await publish(host, `${name}.tar.gz`, gzipSync(await tarOf(members)))), unpack: true };
}

/** Each path below a folder, hidden ones too, with its type, mode, owner and target. */
export async function tree(host: Host, folder: string) {
  const listing = await host.sh(
    `find ${folder} -mindepth 1 -printf '%P %y %m %u:%g %l\\n' 2>/dev/null | LC_ALL=C sort`,
  );
  return listing === '' ? [] : listing.split('\n').map((line) => line.trim());
}

export function told({ json }, severity: string) {
  return json.notices.filter((notice) => notice.severity === severity).map(({ message }) => message);
}
