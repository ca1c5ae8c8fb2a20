import { posix } from 'node:path';

/** Innermost first, without the root. */
export function foldersAbove(path: string): string[] {
  const folders: string[] = [];
  for (let folder = posix.dirname(path); folder !== '/'; folder = posix.dirname(folder)) folders.push(folder);
  return folders;
}

/** Whether `path` is the watched one, lies below it, or matches its wildcards. */
export function covers(watched: string, path: string): boolean {
  if (path === watched || path.startsWith(`${watched}/`)) return true;
  if (!hasWildcard(watched)) return false;
  const pattern = watched
    .replace(/[.+^${}()|\\]/g, '\\$&')
    .replace(/(?<=^|\/)(?=[*?[])/g, '\0')
    .replaceAll('*', '[^/]*')
    .replaceAll('?', '[^/]')
    // As in a shell, a wildcard passes over hidden files.
    .replaceAll('\0', '(?!\\.)');
  return new RegExp(`^${pattern}(/|$)`).test(path);
}

/** `EnvironmentFile=` takes `*`, `?` and simple character classes. */
export function hasWildcard(path: string): boolean {
  return /^([^[\]]|\[\w+\]|\[(a-z|A-Z|0-9)+\])*$/.test(path) && /[*?[]/.test(path);
}

export const ASIDE_SUFFIX = '.sysinit-kept';

/** Where a folder goes that has to make way. It stays on its file system, so that one rename moves it. */
export function asidePath(path: string, inode: string): string {
  return posix.join(posix.dirname(path), `.${[...posix.basename(path)].slice(0, 48).join('')}.${inode}${ASIDE_SUFFIX}`);
}
