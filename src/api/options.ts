import * as v from 'valibot';
import { isProjectName, SysinitError } from '../../reconciler/index.js';
import { didYouMean } from '../manifest/suggest.js';

const [flag, strings] = [v.boolean(), v.array(v.string())];
const time = (least: number): v.GenericSchema => v.pipe(v.number(), v.finite(), v.minValue(least));
const call = { signal: v.instance(AbortSignal) };
const printing = { dryRun: flag, verbose: flag };
const policy = { ...printing, adopt: flag, settle: time(0), timeout: time(1), rollback: flag };
const project = v.pipe(v.string(), v.check(isProjectName, 'Expected letters, digits, dots, dashes and underscores'));

const KINDS = {
  call,
  verb: { ...call, ...policy },
  plan: { ...call, units: strings, prune: flag, adopt: flag },
  apply: { ...call, ...policy, units: strings, prune: flag },
  watch: { ...call, ...policy, prune: flag, interval: time(1), onPass: v.function() },
  manager: { ...policy, project, user: flag, vars: v.record(v.string(), v.string()), ageIdentities: strings },
  command: { ...printing, sudo: flag },
  execute: { ...call, ...printing, sudo: flag },
} satisfies Record<string, Record<string, v.GenericSchema>>;

export type OptionKind = keyof typeof KINDS;

/** The options that are set. JavaScript has no compiler to catch `dry_run`, which must not mean a real run. */
export function checkOptions<Options extends object>(kind: OptionKind, options: Options): Options {
  const schemas = new Map<string, v.GenericSchema>(Object.entries(KINDS[kind]));
  const known = `The options are ${[...schemas.keys()].join(', ')}.`;
  if (typeof options !== 'object' || options === null || Array.isArray(options) || options instanceof AbortSignal)
    throw new SysinitError('the options must be a plain object', { hint: known });
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    const schema = schemas.get(key);
    if (!schema)
      throw new SysinitError(`"${key}" is not an option`, { hint: didYouMean(key, schemas.keys()) ?? known });
    const [issue] = v.safeParse(schema, value).issues ?? [];
    // What was received is left out: a variable may be a secret.
    if (issue)
      throw new SysinitError(`the option "${key}" is wrong: ${issue.message.replace(/ but received .*/s, '')}`);
  }
  return Object.fromEntries(given) as Options;
}
