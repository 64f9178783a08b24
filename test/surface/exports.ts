/** What the package's entry points export, a line for each name, read from the published declarations. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "../support/files.ts";

const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const entries = Object.entries<{ types?: string }>(exports).flatMap(([path, { types }]) =>
  types === undefined ? [] : [{ entry: join("brezza", path), file: join(ROOT, types) }],
);
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { strict: true, module: ts.ModuleKind.NodeNext, lib: ["lib.es2023.d.ts"], types: [] },
);
const checker = program.getTypeChecker();

const exported = entries.flatMap(({ entry, file }) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .map((alias) => ({
      entry,
      name: alias.name,
      symbol: checker.getAliasedSymbol(alias),
      isTypeOnly: ts.isTypeOnlyExportDeclaration(alias.declarations[0]),
    })),
);

function isPublic({ name, declarations = [] }: ts.Symbol) {
  const isOurs = (each: ts.Declaration) =>
    each.getSourceFile().fileName.includes("/dist/types/") &&
    !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  return /^(?!toString)[a-z]/i.test(name) && declarations.some(isOurs);
}

function alternativesOf(type: ts.Type) {
  return type.isUnion() ? type.types : [type];
}

function membersOf(type: ts.Type) {
  return alternativesOf(type)
    .flatMap((each) => checker.getPropertiesOfType(each))
    .filter(isPublic);
}

function keysOf(members: ts.Symbol[]) {
  const keys = members.map(
    ({ name, flags }) => name + (flags & ts.SymbolFlags.Optional ? "?" : ""),
  );
  return `{ ${[...new Set(keys)].sort().join(", ")} }`;
}

const exportedShapes = new Set(
  exported.map(({ symbol }) => keysOf(membersOf(checker.getDeclaredTypeOfSymbol(symbol)))),
);

/** An object that has no exported type is spelt out, since its keys are arguments too. */
function parameterOf(parameter: ts.Symbol) {
  const declaration = parameter.valueDeclaration as ts.ParameterDeclaration | undefined;
  const shape = keysOf(membersOf(checker.getTypeOfSymbol(parameter)));
  const name = exportedShapes.has(shape) ? parameter.name.replace(/^__\d+$/, "options") : shape;
  if (declaration?.dotDotDotToken) return `...${name}`;
  return declaration && checker.isOptionalParameter(declaration) ? `${name}?` : name;
}

function callsOf(path: string, type: ts.Type) {
  return [...type.getCallSignatures(), ...type.getConstructSignatures()].map(
    ({ parameters }) => `${path}(${parameters.map(parameterOf).join(", ")})`,
  );
}

function linesOf(path: string, type: ts.Type) {
  const calls = callsOf(path, type);
  const fields: ts.Symbol[] = [];
  for (const member of membersOf(type)) {
    const ofMember = callsOf(`${path}.${member.name}`, checker.getTypeOfSymbol(member));
    if (ofMember.length === 0) fields.push(member);
    calls.push(...ofMember);
  }
  if (fields.length > 0) return [`${path} ${keysOf(fields)}`, ...calls];
  return calls.length > 0 ? calls : [path];
}

export const EXPORTS = exported.flatMap(({ entry, name, symbol, isTypeOnly }) => [
  ...(isTypeOnly ? [] : linesOf(`${entry} ${name}`, checker.getTypeOfSymbol(symbol))),
  ...(symbol.flags & ts.SymbolFlags.Type
    ? linesOf(`${entry} type ${name}`, checker.getDeclaredTypeOfSymbol(symbol))
    : []),
]);
