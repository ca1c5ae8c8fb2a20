import { runBin } from './package.js';
import { add, type Surface } from './surface.js';

/** The keys of `sysinit schema` under the path of their map, with the types and the fixed values that they take. */
export async function manifestSurface(folder: string) {
  const schema = JSON.parse(await runBin(folder, 'sysinit', ['schema']));
  const surface: Surface = {};

  const formsOf = (node) => {
    if (node.$ref) return formsOf(schema.definitions[node.$ref.split('/').at(-1)]);
    return [node, ...['allOf', 'anyOf', 'oneOf'].flatMap((word) => node[word] ?? []).flatMap(formsOf)];
  };
  const factsOf = (key, node) => {
    const types = formsOf(node).flatMap(({ type = [] }) => type);
    const values = formsOf(node).flatMap((form) => form.enum ?? []);
    return [...types.map((type) => `${key}: ${type}`), ...values.map((value) => `${key} = ${value}`)];
  };
  const walk = (node, path) => {
    // Each type of unit has a list of its keys, but what a key takes is listed once for all types.
    const shared = path.replace(/\.\(\*\.\w+\)$/, '.*');
    for (const form of formsOf(node)) {
      if (form.items) walk(form.items, `${path}[]`);
      for (const [key, child] of childrenOf(form)) {
        // systemd's names are thousands, so they go without types, and a section is listed once for all its places.
        const isSystemds = /^[A-Z]/.test(key);
        add(surface, path || '.', [key]);
        if (!isSystemds) add(surface, shared || '.', factsOf(key, child));
        walk(child, isSystemds ? key : `${shared}.${key}`);
      }
    }
  };
  walk(schema, '');
  return surface;
}

function childrenOf({ properties = {}, patternProperties = {}, additionalProperties }) {
  const asGlob = (pattern) => `*${pattern}*`.replace(/\*\^|\$\*|\\/g, '');
  return [
    ...Object.entries(properties),
    ...Object.entries(patternProperties).map(([pattern, child]) => [`(${asGlob(pattern)})`, child]),
    ...(additionalProperties ? [['*', additionalProperties]] : []),
  ];
}
