import type { Entry } from '../fs/entry.js';
import type { AccountKind } from '../model/account.js';
import { SysinitError } from '../model/error.js';
import type { HostReader } from '../ports.js';

/** Fills in the ids of the accounts that this apply has made. */
export class NewOwners {
  private readonly ids = new Map<string, Promise<number | undefined>>();

  constructor(private readonly reader: HostReader) {}

  async fillIn<Given extends Entry | null>(entry: Given): Promise<Given> {
    if (!entry || !('newOwner' in entry) || !entry.newOwner) return entry;
    const { user, group } = entry.newOwner;
    const uid = user === undefined ? entry.uid : await this.idOf('user', user);
    const gid = group === undefined ? entry.gid : await this.idOf('group', group);
    return { ...entry, uid, gid, newOwner: undefined };
  }

  private async idOf(kind: AccountKind, name: string): Promise<number> {
    const key = `${kind} ${name}`;
    if (!this.ids.has(key)) this.ids.set(key, this.reader.accountId(kind, name));
    const id = await this.ids.get(key);
    if (id === undefined) throw new SysinitError(`the ${key} was made, but the host does not find it`);
    return id;
  }
}
