import { isSecretName, type SourceLocation } from '../../reconciler/index.js';
import type { LoadContext } from './context.js';
import { LIMITS } from './limits.js';
import type { Scalar, Segment } from './node.js';
import { didYouMean } from './suggest.js';

/** How the placeholder for an unset `env` value or an undecrypted source begins. */
export const PLACEHOLDER = 'not-known-here-';

const EXPRESSION = /\$\$\{\{|\$\{\{(?:[ \t]*(vars|env|host)\.([\w-]+)[ \t]*\}\})?/g;
const FORMS = 'Write ${{ vars.NAME }}, ${{ env.NAME }} or ${{ host.name }}; $${{ gives the text itself.';

/** Replaces each `${{ }}` of a value. `using` lists the variables on the way here. */
export function interpolate(
  context: LoadContext,
  { text, place }: Scalar,
  using: string[] = [],
): Segment[] | undefined {
  if (!text.includes('${{')) return [{ text }];
  const before = context.failures;
  const segments: Segment[] = [];
  let end = 0;
  for (const match of text.matchAll(EXPRESSION)) {
    const [whole, space, name = ''] = match;
    const segment = whole === '$${{' ? { text: '${{' } : lookUp(context, space, name, place, using);
    if (segment && !context.hasRoomFor(segment.text.length, place)) return undefined;
    if (segment?.secret && !segment.placeholder && segment.text !== '') context.secrets.add(segment.text);
    if (segment) segments.push({ text: text.slice(end, match.index) }, { ...segment, literal: true });
    end = match.index + whole.length;
  }
  return context.failures === before ? [...segments, { text: text.slice(end) }] : undefined;
}

export function joinSegments(segments: readonly Segment[]): Segment {
  return {
    text: segments.map(({ text }) => text).join(''),
    secret: segments.some(({ secret }) => secret),
    fromEnv: segments.some(({ fromEnv }) => fromEnv),
    placeholder: segments.some(({ placeholder }) => placeholder),
  };
}

function lookUp(
  context: LoadContext,
  space: string | undefined,
  name: string,
  place: SourceLocation | undefined,
  using: string[],
): Segment | undefined {
  if (space === 'vars') return variable(context, name, place, using);
  if (space === 'host' && name === 'name') {
    context.usesHostName = true;
    return { text: context.options.hostName };
  }
  if (space !== 'env') return context.error(place, 'this ${{ }} is not one that sysinit knows', FORMS);
  const env = context.options.env ?? process.env;
  const text = Object.hasOwn(env, name) ? env[name] : undefined;
  if (text !== undefined) return { text, secret: true, fromEnv: true };
  const hint = `Set ${name} in the environment that sysinit runs in; sudo drops most of it.`;
  if (!context.unknownHere(place, `env.${name}`, 'it is not set', hint)) return undefined;
  return { text: `${PLACEHOLDER}${name}`, secret: true, fromEnv: true, placeholder: true };
}

function variable(
  context: LoadContext,
  name: string,
  place: SourceLocation | undefined,
  using: string[],
): Segment | undefined {
  context.usedVars.add(name);
  const known = context.vars.get(name);
  if (!known) {
    if (context.varsIncomplete) return context.fail();
    const hint = didYouMean(name, context.vars.keys()) ?? 'Define it under vars, or with --var.';
    return context.error(place, `vars.${name} is not defined`, hint);
  }
  if (using.includes(name))
    return context.error(place, `vars.${name} is defined by way of itself`, 'Break the circle.');
  if (using.length > LIMITS.nesting)
    return context.error(place, `variables are nested over ${LIMITS.nesting} deep`, 'Shorten the chain.');
  if (known.segments === undefined && known.node?.kind === 'scalar') {
    known.segments = interpolate(context, known.node, [...using, name]) ?? null;
  }
  if (!known.segments) return context.fail();
  const value = joinSegments(known.segments);
  return { ...value, secret: value.secret || isSecretName(name) };
}
