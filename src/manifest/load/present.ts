import { type Diagnostic, maskerOf, type Notice, toNotice } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { withoutHiddenKey } from '../key-diagnostics.js';

/** The diagnostics in the order of their places, each with its line, and with no secret left in it. */
export function presentDiagnostics(context: LoadContext): Notice[] {
  const secrets = [...context.secrets];
  const [mask, excerptAt] = [maskerOf(secrets), context.excerpts.finder(secrets)];
  return context.diagnostics.toSorted(byPlace).map((diagnostic) => {
    const excerpt = diagnostic.place && excerptAt(diagnostic.place);
    const notice = toNotice(withoutHiddenKey(diagnostic, excerpt));
    return { ...notice, message: mask(notice.message), hint: notice.hint && mask(notice.hint), excerpt };
  });
}

function byPlace({ place: first }: Diagnostic, { place: second }: Diagnostic): number {
  if (!first || !second) return Number(Boolean(first)) - Number(Boolean(second));
  if (first.file !== second.file) return first.file < second.file ? -1 : 1;
  return first.line - second.line || first.column - second.column;
}
