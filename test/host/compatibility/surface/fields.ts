/** Each field of some JSON as `path: type`. Those named in `enumerated` also give `path = value`. */
export function fieldsOf(data, enumerated: string[], path = ''): string[] {
  if (Array.isArray(data))
    return [`${path}: array`, ...data.flatMap((item) => fieldsOf(item, enumerated, `${path}[]`))];
  if (data === null) return [`${path}: null`];
  if (typeof data === 'object')
    return Object.entries(data).flatMap(([key, value]) =>
      fieldsOf(value, enumerated, `${path}.${key.replace(/.*\.service$/, 'UNIT')}`),
    );
  const isEnumerated = enumerated.includes(path.split('.').at(-1));
  return [`${path}: ${typeof data}`, ...(isEnumerated ? [`${path} = ${data}`] : [])];
}
