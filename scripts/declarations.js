import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const ENGINE = 'reconciler/index.ts';
/** All that the library's types may use of the engine, by file. */
const PUBLIC_ENGINE = { 'model/error.js': ['SysinitError'], 'model/notice.js': ['Notice'] };

/** Writes the declarations of the library's entry and of what they import, and fails if that is an internal. */
export function writeDeclarations(root, folder) {
  const files = new Set(['src/api/index.ts']);
  for (const file of files) {
    const { outputText, diagnostics } = ts.transpileDeclaration(sourceOf(root, file), {
      fileName: file,
      reportDiagnostics: true,
      compilerOptions: { strict: true, stripInternal: true, target: ts.ScriptTarget.ES2022 },
    });
    for (const { messageText } of diagnostics)
      throw new Error(`${file}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
    for (const { specifier, names } of importsIn(file, outputText)) {
      const imported = join(dirname(file), specifier).replace(/\.js$/, '.ts');
      if (!specifier.startsWith('.') || !isPublic(imported, names))
        throw new Error(`${file} exposes ${names.join(', ')} of ${specifier}`);
      files.add(imported);
    }
    const target = join(folder, file.replace(/\.ts$/, '.d.ts'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, outputText);
  }
}

function sourceOf(root, file) {
  if (file !== ENGINE) return readFileSync(join(root, file), 'utf8');
  return Object.entries(PUBLIC_ENGINE)
    .map(([path, names]) => `export { ${names.join(', ')} } from './${path}';\n`)
    .join('');
}

function importsIn(file, text) {
  const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  return statements
    .filter(({ moduleSpecifier }) => moduleSpecifier)
    .map(({ moduleSpecifier, importClause, exportClause }) => {
      const elements = (importClause?.namedBindings ?? exportClause)?.elements;
      const names = elements?.map(({ propertyName, name }) => (propertyName ?? name).text) ?? ['*'];
      return { specifier: moduleSpecifier.text, names };
    });
}

function isPublic(file, names) {
  const allowed = Object.values(PUBLIC_ENGINE).flat();
  return file.startsWith('src/api/') || names.every((name) => allowed.includes(name));
}
