import { isTemplate, type Rollout, templateOf, withInstance } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { readDuration, readFields, readText, reportKind } from '../fields.js';
import { ROLLOUT_KEYS } from '../keys.js';
import type { Node } from '../node.js';

/** The `rollout` of a unit entry. */
export function readRollout(context: LoadContext, unit: string, node: Node): Rollout | undefined {
  if (!isTemplate(unit)) {
    const template = templateOf(unit);
    return context.error(
      node.place,
      `only a template can have a rollout, and ${unit} is ${template ? 'one instance' : 'no template'}`,
      template
        ? `Move it to the entry of ${template}.`
        : `Name the unit ${withInstance(unit, '')} and give it instances, as in "instances: [8001, 8002]".`,
    );
  }
  const example = 'Write it as "rollout: {batch: 1}".';
  if (node.kind !== 'mapping') return reportKind(context, node, 'rollout', 'a mapping', example);
  const fields = readFields(context, node, 'rollout', ROLLOUT_KEYS);
  return { ...readBatch(context, fields.batch), pause: readDuration(context, fields.pause, 'pause') ?? 0 };
}

function readBatch(context: LoadContext, node: Node | undefined): Omit<Rollout, 'pause'> {
  const text = readText(context, node, 'batch');
  if (text === undefined) return { batch: 1 };
  const [, digits, percent] = /^(\d{1,9}) *(%)?$/.exec(text) ?? [];
  const batch = Number(digits);
  if (!(batch >= 1) || (percent && batch > 100))
    context.error(
      node?.place,
      'batch must be a whole number from 1 up, or a percentage from 1% to 100%',
      'Write how many instances may restart at one time, as in 1 or 25%.',
    );
  return { batch, isPercentage: percent ? true : undefined };
}
