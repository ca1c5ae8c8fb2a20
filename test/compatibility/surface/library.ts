import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageJson } from './package.js';
import { add, type Surface } from './surface.js';

/** What the built library exports at run time: each class with its ancestors, methods and getters. */
export async function librarySurface(folder: string) {
  const library = await import(pathToFileURL(join(folder, packageJson(folder).exports['.'].default)).href);
  const surface: Surface = {};
  for (const [name, value] of Object.entries(library)) {
    const ancestors = Object.entries({ Error, ...library }).filter(([, other]) => isExtendedBy(other, value));
    add(surface, name, [
      typeof value,
      ...ancestors.map(([ancestor]) => `extends ${ancestor}`),
      ...membersOf(value).map((member) => `static ${member}`),
      ...membersOf(value.prototype),
    ]);
  }
  return surface;
}

/** Inherited members count, but not those of the language's own classes. */
function membersOf(object) {
  if (!object || [Object.prototype, Function.prototype, Error, Error.prototype].includes(object)) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(object)).flatMap(([name, { get, value }]) => {
    if (get) return [name];
    return typeof value === 'function' && name !== 'constructor' ? [`${name}()`] : [];
  });
  return [...own, ...membersOf(Object.getPrototypeOf(object))];
}

function isExtendedBy(ancestor, value) {
  return Object.prototype.isPrototypeOf.call(ancestor, value);
}
