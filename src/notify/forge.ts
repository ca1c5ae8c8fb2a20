import { SysinitError } from '../../reconciler/index.js';

export const FORGES = ['github', 'gitlab', 'gitea'] as const;

export interface ForgeOptions {
  kind: (typeof FORGES)[number];
  tokenFile: string;
  /** The root of its API, where the address of the repository does not lead to that. */
  url?: string;
}

/** Where the statuses of a repository's commits are posted. `remote` is a git URL without credentials. */
export function statusesUrl({ kind, url }: ForgeOptions, remote: string): string {
  const web = /^https?:\/\//i.test(remote) && URL.canParse(remote) ? new URL(remote).origin : undefined;
  const [, host, path = ''] =
    /^[a-z+]+:\/\/(?:[^/]*@)?([^/:]+)?(?::\d+)?\/(.*)$/i.exec(remote) ??
    /^(?:(?:[^/:]*@)?([^/:]+):)?(.*)$/.exec(remote) ??
    [];
  const names = path
    .replace(/(\.git)?\/*$/, '')
    .split('/')
    .filter(Boolean);
  if (names.length < 2)
    throw new SysinitError(`${remote} names no owner and repository`, { hint: 'give --git the address on the forge' });
  if (url === undefined && host === undefined)
    throw new SysinitError(`${remote} does not say where the forge is`, { hint: 'add --forge-url' });

  const given = url?.replace(/\/+$/, '');
  const origin = web ?? `https://${host}`;
  if (kind === 'gitlab') {
    const api = given?.endsWith('/api/v4') ? given : `${given ?? origin}/api/v4`;
    // Groups nest, so only the address of the API tells them from a folder that GitLab is installed in.
    const folders = web ? new URL(api).pathname.split('/').filter(Boolean).slice(0, -2) : [];
    const own = folders.every((folder, index) => names[index] === folder) ? names.slice(folders.length) : names;
    return `${api}/projects/${encodeURIComponent(own.join('/'))}/statuses`;
  }
  const repository = `repos/${names.slice(-2).join('/')}/statuses`;
  if (kind === 'github')
    return `${given ?? (/^((ssh|www)\.)?github\.com$/i.test(host ?? '') ? 'https://api.github.com' : `${origin}/api/v3`)}/${repository}`;
  const site = given ?? [origin, ...(web ? names.slice(0, -2) : [])].join('/');
  return `${site.replace(/\/api\/v1$/, '')}/api/v1/${repository}`;
}
