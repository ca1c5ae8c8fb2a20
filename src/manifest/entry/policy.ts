import {
  type DesiredUnit,
  mergeSettings,
  parseUnitText,
  type Scope,
  type UnitText,
} from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { type Fields, readBoolean, readChoice } from '../fields.js';
import { RUN_STATES } from '../keys.js';

type Policy = Pick<DesiredUnit, 'enabled' | 'masked' | 'state'>;

/** `enabled`, `state` and `masked`, each of which has a default that depends on the others. */
export function readPolicy(
  context: LoadContext,
  fields: Fields<'enabled' | 'state' | 'masked' | 'health' | 'rollout' | 'check'>,
  scope: Scope,
  definition: UnitText | undefined,
): Policy {
  const masked = readBoolean(context, fields.masked, 'masked');
  const typedEnabled = readBoolean(context, fields.enabled, 'enabled');
  const typedState = readChoice(context, fields.state, 'state', RUN_STATES);
  if (masked) {
    const place = fields.masked?.place;
    if (definition)
      context.error(
        place,
        'a unit that this entry defines cannot be masked, as the mask takes the place of its file',
        'Set enabled to false and state to stopped, or remove the definition.',
      );
    if (typedEnabled) context.error(place, 'a masked unit cannot be enabled', 'Remove masked or enabled.');
    if (typedState === 'started') context.error(place, 'a masked unit cannot be started', 'Remove masked or state.');
  }
  if (scope === 'global') {
    for (const key of ['state', 'health', 'rollout', 'check'] as const) {
      const node = fields[key];
      if (node)
        context.error(
          node.place,
          `the global scope runs nothing, so a unit in it has no ${key}`,
          'Remove it, or use the scope user:NAME.',
        );
    }
  }
  const enabled = typedEnabled ?? (definition && callsForLinks(definition) ? true : undefined);
  const implied = masked ? 'stopped' : enabled ? 'started' : 'unmanaged';
  const state = scope === 'global' ? 'unmanaged' : (typedState ?? implied);
  return { enabled, state, masked: masked ?? (definition || enabled || state === 'started' ? false : undefined) };
}

function callsForLinks({ text }: UnitText): boolean {
  const install = parseUnitText(text).assignments.filter(
    ({ section, key }) => section === 'Install' && /^(\w+By|Alias|Also)$/.test(key),
  );
  return Object.keys(mergeSettings(install)).length > 0;
}
