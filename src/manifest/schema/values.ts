export type Schema = Record<string, unknown>;

/** A schema for each key of one of the loader's lists, so that a new key does not compile without one. */
export type Properties<Keys extends readonly string[]> = Record<Keys[number], Schema>;

const EXPRESSION = { type: 'string', pattern: '\\$\\{\\{' };

/** The loader reads every scalar as text, but an editor's parser makes numbers and booleans of some. */
export const VALUE_DEFINITIONS: Record<string, Schema> = {
  text: { type: ['string', 'number', 'boolean'] },
  boolean: {
    anyOf: [
      { type: 'boolean' },
      { type: 'integer', minimum: 0, maximum: 1 },
      {
        type: 'string',
        pattern: `^(${['1', '0', 'yes', 'no', 'y', 'n', 'true', 'false', 't', 'f', 'on', 'off'].map(inAnyCase).join('|')})$`,
      },
      EXPRESSION,
    ],
  },
  absolutePath: { type: 'string', pattern: '^(/|\\$\\{\\{)' },
  argv: { ...mapping({ argv: { ...listOf(ref('text')), minItems: 1 } }), required: ['argv'] },
  value: oneOrMore(ref('text')),
  switch: { anyOf: [{ type: 'boolean' }, ref('value')] },
  command: oneOrMore({ anyOf: [ref('text'), ref('argv')] }),
  environment: oneOrMore({ anyOf: [ref('text'), mappingOf(ref('text'), '^[A-Za-z_]\\w*$|\\$\\{\\{')] }),
};

/** A program and its arguments, which no shell runs. */
export const PROGRAM: Schema = { anyOf: [ref('value'), ref('argv')] };

export function ref(name: string): Schema {
  return { $ref: `#/definitions/${name}` };
}

/** With a text for the editor to show. Draft 7 ignores whatever stands beside a `$ref`. */
export function described(description: string, schema: Schema): Schema {
  return '$ref' in schema ? { description, allOf: [schema] } : { description, ...schema };
}

export function mapping(properties: Record<string, Schema>, patternProperties?: Record<string, Schema>): Schema {
  return { type: 'object', properties, ...(patternProperties && { patternProperties }), additionalProperties: false };
}

export function mappingOf(value: Schema, keyPattern?: string): Schema {
  return { type: 'object', additionalProperties: value, ...(keyPattern && { propertyNames: { pattern: keyPattern } }) };
}

export function listOf(items: Schema): Schema {
  return { type: 'array', items };
}

export function oneOrMore(item: Schema): Schema {
  return { anyOf: [item, listOf(item)] };
}

export function orNull(schema: Schema): Schema {
  return typeof schema.type === 'string'
    ? { ...schema, type: [schema.type, 'null'] }
    : { anyOf: [schema, { type: 'null' }] };
}

export function choice(words: readonly string[], ...others: Schema[]): Schema {
  return { anyOf: [{ enum: words }, ...others, EXPRESSION] };
}

function inAnyCase(word: string): string {
  return word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}
