import { join } from 'node:path';
import ts from 'typescript';
import { packageJson } from './package.js';
import { add, argumentCounts, type Surface } from './surface.js';

/** The names that the package's declarations export, each with its members and the arguments that those take. */
export function typeSurface(folder: string) {
  const entry = join(folder, packageJson(folder).exports['.'].types);
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, lib: ['lib.es2022.d.ts'], types: [] });
  const checker = program.getTypeChecker();
  const isOurs = ({ declarations = [] }) =>
    declarations.some((node) => !program.isSourceFileDefaultLibrary(node.getSourceFile()));
  const membersOf = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => isOurs(member) && !member.name.startsWith('#'))
      .flatMap((member) => [
        member.name,
        ...callFacts(member.name, checker.getTypeOfSymbol(member).getCallSignatures()),
      ]);

  const surface: Surface = {};
  for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const value = checker.getTypeOfSymbol(symbol);
    add(surface, exported.name, [
      'exported',
      ...membersOf(checker.getDeclaredTypeOfSymbol(symbol)),
      ...membersOf(value).map((member) => `static ${member}`),
      ...callFacts('new', value.getConstructSignatures()),
      ...callFacts('call', value.getCallSignatures()),
    ]);
  }
  return surface;
}

function callFacts(name, signatures) {
  return signatures.flatMap(({ declaration }) => {
    const parameters = declaration?.parameters ?? [];
    const least = parameters.filter(({ questionToken, dotDotDotToken }) => !questionToken && !dotDotDotToken).length;
    const counts = argumentCounts(least, parameters.length, parameters.at(-1)?.dotDotDotToken !== undefined);
    return counts.map((count) => `${name} ${count}`);
  });
}
