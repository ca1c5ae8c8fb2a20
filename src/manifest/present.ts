import type { Diagnostic } from '../../reconciler/problem.js';
import { MASK, maskerOf } from '../../reconciler/unit/secrets.js';
import type { LoadContext } from './context.js';

/** The problems in the order of their places, each with its line, and with no secret left in it. */
export function presentDiagnostics(context: LoadContext): Diagnostic[] {
  const secrets = [...context.secrets];
  const [mask, excerptAt] = [maskerOf(secrets), context.excerpts.finder(secrets)];
  return context.diagnostics.toSorted(byPlace).map((diagnostic) => {
    const excerpt = diagnostic.place && excerptAt(diagnostic.place);
    return {
      ...diagnostic,
      message: mask(withoutHiddenKey(diagnostic, excerpt)),
      hint: diagnostic.hint && mask(diagnostic.hint),
      excerpt,
    };
  });
}

// What passes for an unknown key on a hidden line may be part of a secret, unless it is nearly a known one.
function withoutHiddenKey({ message, hint, place }: Diagnostic, excerpt: string | undefined): string {
  const key = /^"([^"]*)"(?= (is not a (key|directive|section) of|is given twice|has no value))/.exec(message)?.[1];
  if (key === undefined || !place || hint?.startsWith('Did you mean')) return message;
  const isShown = excerpt !== undefined && (!excerpt.includes(MASK) || excerpt.includes(key));
  return isShown ? message : `this${message.slice(key.length + 2)}`;
}

function byPlace({ place: first }: Diagnostic, { place: second }: Diagnostic): number {
  if (!first || !second) return Number(Boolean(first)) - Number(Boolean(second));
  if (first.file !== second.file) return first.file < second.file ? -1 : 1;
  return first.line - second.line || first.column - second.column;
}
