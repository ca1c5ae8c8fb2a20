import { constants, lchownSync, lstatSync, lutimesSync, readdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import type { ArchiveDrift, Entry, Ownership } from '../../../reconciler/index.js';
import { mountsBelow } from '../files/mounts.js';
import { handleOf, setAccess, type Visit, walkTree, withOpen } from '../files/tree.js';
import { ignoreFailure } from '../files/write.js';
import { isIntact, type Member, type Members } from './members.js';

/** What a folder held when it was unpacked, and when that was last seen to be true. */
export interface Listing {
  members: Members;
  checkedAt: number;
}

/** `at` leads to the folder, and `path` is its name in the result. */
export function compareFolder(at: string, path: string, listing: Listing): ArchiveDrift {
  const { members, checkedAt } = withoutMounted(at, listing);
  const drift: ArchiveDrift = { changed: new Map(), added: [], hasOtherAccess: false };
  const [owner, states] = [lstatSync(at), new Map<string, boolean>()];
  walkTree(at, (found) => {
    const member = members.get(found.name);
    if (!member) {
      drift.added.push(`${path}/${found.name}`);
      return false;
    }
    const intact = isIntact(found, member, checkedAt);
    states.set(found.name, intact);
    drift.hasOtherAccess ||= intact && !hasAccess(found, member, owner);
    return intact;
  });
  for (const [name, member] of members)
    if (!states.get(name))
      drift.changed.set(`${path}/${name}`, { entry: entryOf(member), isMissing: !states.has(name) });
  return drift;
}

/** Gives each intact member its mode, its time and the owner. Returns whether all are intact. */
export function restoreAccess(at: string, listing: Listing, owner: Ownership): boolean {
  const { members, checkedAt } = withoutMounted(at, listing);
  let count = 0;
  walkTree(at, (found) => {
    const member = members.get(found.name);
    if (!member || !isIntact(found, member, checkedAt)) return false;
    count += 1;
    if (member.kind === 'file' && found.stats.mtimeMs !== member.modifiedAt * 1000)
      lutimesSync(found.at, member.modifiedAt, member.modifiedAt);
    if (hasAccess(found, member, owner)) return true;
    if (member.kind === 'link') lchownSync(found.at, owner.uid ?? -1, owner.gid ?? -1);
    else setAccess(found.at, { ...owner, mode: member.mode });
    return true;
  });
  return count === members.size;
}

/** Removes what is as it was unpacked, or all if there is no listing. What others have put there stays, with its folders. */
export function removeMembers(at: string, unpacked?: Listing): void {
  const listing = unpacked && withoutMounted(at, unpacked);
  const isOurs = (found: Visit): boolean => {
    const member = listing?.members.get(found.name);
    return !listing || (member !== undefined && isIntact(found, member, listing.checkedAt));
  };
  walkTree(
    at,
    (found) => {
      if (!isOurs(found)) return false;
      if (!found.stats.isDirectory()) unlinkSync(found.at);
      return true;
    },
    (folder) => ignoreFailure(() => rmdirSync(folder.at)),
  );
  ignoreFailure(() => rmdirSync(at));
}

/** Moves what is in one folder into another. What has a namesake there stays, with its folders. */
export function moveInto(from: string, to: string): void {
  withOpen(from, constants.O_DIRECTORY, (source) =>
    withOpen(to, constants.O_DIRECTORY, (destination) => {
      for (const name of readdirSync(handleOf(source, from))) {
        const own = `${handleOf(source, from)}/${name}`;
        const other = `${handleOf(destination, to)}/${name}`;
        const namesake = lstatSync(other, { throwIfNoEntry: false });
        if (!namesake) ignoreFailure(() => renameSync(own, other));
        else if (namesake.isDirectory() && lstatSync(own).isDirectory()) moveInto(own, other);
      }
    }),
  );
  ignoreFailure(() => rmdirSync(from));
}

/** What is mounted over a member is somebody else's, whatever it holds. */
function withoutMounted(at: string, listing: Listing): Listing {
  const mounts = mountsBelow(at);
  const isVisible = ([name]: [string, Member]): boolean => !mounts.some((point) => `${name}/`.startsWith(`${point}/`));
  return mounts.length === 0 ? listing : { ...listing, members: new Map([...listing.members].filter(isVisible)) };
}

function hasAccess({ stats }: Visit, member: Member, { uid = stats.uid, gid = stats.gid }: Ownership): boolean {
  return stats.uid === uid && stats.gid === gid && (member.kind === 'link' || (stats.mode & 0o7777) === member.mode);
}

function entryOf(member: Member): Entry {
  return member.kind === 'file' ? { kind: 'file', content: '', digest: member.digest, mode: member.mode } : member;
}
