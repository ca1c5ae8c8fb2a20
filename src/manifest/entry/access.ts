import type { LoadContext } from '../context.js';
import { type Fields, readBoolean, readText } from '../fields.js';
import type { Node } from '../node.js';

const READABLE_BY_OTHERS = 0o004;

export interface FileAccess {
  /** Absent if it is not typed. */
  mode?: number;
  isMarked: boolean;
  modePlace?: Node['place'];
}

export function readFileAccess(context: LoadContext, fields: Fields<'mode' | 'secret'>): FileAccess {
  const isMarked = readBoolean(context, fields.secret, 'secret') === true;
  return { mode: readMode(context, fields.mode), isMarked, modePlace: fields.mode?.place };
}

/** The mode of a regular file, and whether it is a secret. */
export function settleAccess(
  context: LoadContext,
  { mode: typed, isMarked, modePlace }: FileAccess,
  isExecutable = false,
): { mode: number; secret: boolean } {
  const mode = typed ?? (isExecutable ? 0o755 : 0o644) & (isMarked ? 0o700 : 0o777);
  if (isMarked && mode & READABLE_BY_OTHERS)
    context.warn(
      modePlace,
      'this mode lets every user read a secret file',
      'Use 0600 or 0640, with an owner or a group.',
    );
  return { mode, secret: isMarked || (mode & READABLE_BY_OTHERS) === 0 };
}

export function readMode(context: LoadContext, node: Node | undefined): number | undefined {
  const text = readText(context, node, 'mode');
  if (text === undefined) return undefined;
  const digits = /^(?:0o|0)?([0-7]{3,4})$/.exec(text)?.[1];
  return digits
    ? parseInt(digits, 8)
    : context.error(node?.place, 'mode must be three or four octal digits', 'Write it as 0644.');
}

export function readOwner(context: LoadContext, node: Node | undefined, what: string): string | undefined {
  const name = readText(context, node, what);
  // A directory service has names such as `domain users`. The host says whether there is one.
  if (name === undefined || /^(?![\s-])[^:/\p{C}]{1,256}(?<!\s)$/u.test(name)) return name;
  return context.error(node?.place, `${what} must be one name or number`, 'Give owner and group each its own key.');
}
