import type { Inventory } from '../../model/inventory.js';

/** The role of a plain file, which the inventory leaves out. */
export const FILE_ROLE = 'file';

/** Undefined if the path is not ours. */
export function roleAt({ files }: Inventory, path: string): string | undefined {
  return path in files ? (files[path]?.role ?? FILE_ROLE) : undefined;
}
