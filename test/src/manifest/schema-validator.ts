import { Ajv } from 'ajv';
import { parseAllDocuments } from 'yaml';
import { manifestSchema } from '../../../src/manifest/schema/schema.js';

const ajv = new Ajv({
  allowUnionTypes: true,
  strictTypes: true,
  inlineRefs: false,
  allErrors: true,
  code: { optimize: false },
});
const validate = ajv.compile(JSON.parse(JSON.stringify(manifestSchema())));

/** What the schema finds wrong with YAML text, parsed as an editor parses it. */
export function schemaErrors(text: string) {
  return parseAllDocuments(text, { merge: true }).flatMap((document) =>
    validate(document.toJS()) ? [] : validate.errors.map(({ instancePath, message }) => `${instancePath} ${message}`),
  );
}
