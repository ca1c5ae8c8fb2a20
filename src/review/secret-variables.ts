import {
  type Desired,
  type DesiredUnit,
  downloadsOf,
  isSecretName,
  maskLine,
  maskValue,
  parseUnitText,
  shownUrl,
} from '../../reconciler/index.js';

/** A text, and what any report may show of it. */
type Masked = [whole: string, shown: string];

// Anything shorter turns up by chance inside other words.
const SHORTEST_IN_A_WORD = 4;

/** The `--var` names whose values are secret: by their name, by their look, or by where the manifests put them. */
export function secretVariables(vars: Record<string, string>, desired: Desired): string[] {
  const given = Object.entries(vars);
  const hidden = given.length > 0 ? maskedTexts(desired).filter(([whole, shown]) => whole !== shown) : [];
  return given
    .filter(([name, value]) => {
      if (isSecretName(name) || maskLine(value) !== value) return true;
      const pattern = spellingsOf(value);
      const count = (text: string): number => text.match(pattern)?.length ?? 0;
      return value !== '' && hidden.some(([whole, shown]) => count(whole) > count(shown));
    })
    .map(([name]) => name);
}

/** A unit's probe, as one line. */
export function probeOf({ health }: DesiredUnit): string {
  return health?.exec?.join(' ') ?? health?.http ?? health?.tcp ?? '';
}

function maskedTexts(desired: Desired): Masked[] {
  const { units, files, downloads = [], secrets } = desired;
  const settings = units
    .flatMap(({ definition, dropins }) => [definition ?? [], Object.values(dropins)].flat())
    .flatMap(({ text, secretKeys }) =>
      parseUnitText(text).assignments.map(({ section, key, value }): Masked => [
        value,
        maskValue(`${section}.${key}`, value, secretKeys),
      ]),
    );
  const lines = [
    ...files.flatMap(({ content, secret, base64 }) => (secret || base64 ? [] : content.split('\n'))),
    ...units.map(probeOf),
    ...[...units, ...files, ...downloads].map(({ check = [] }) => check.join(' ')),
  ];
  const wholly = [...secrets, ...files.filter(({ secret }) => secret).map(({ content }) => content)];
  return [
    ...settings,
    ...lines.map((line): Masked => [line, maskLine(line)]),
    ...downloadsOf(desired).flatMap(({ url, headers = {} }): Masked[] => [
      [url, shownUrl(url, [])],
      [Object.values(headers).join(' '), ''],
    ]),
    ...wholly.map((text): Masked => [text, '']),
  ];
}

/** A value may be quoted or escaped where it stands, but its runs of letters and digits stay whole. */
function spellingsOf(value: string): RegExp {
  const runs = value.match(/[\p{L}\d]+/gu)?.slice(0, 64);
  if (!runs) return new RegExp(`\\u{${value.codePointAt(0)?.toString(16) ?? '0'}}`, 'gu');
  const body = runs.join(String.raw`(?:[^\p{L}\d]|(?<=\\)(?:[a-wyz]|x[\da-f]{2}|\d{3}))+`);
  return new RegExp(value.length < SHORTEST_IN_A_WORD ? String.raw`(?<![\p{L}\d])${body}(?![\p{L}\d])` : body, 'gu');
}
