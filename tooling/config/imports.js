import { readFileSync } from "node:fs";
import { parseSync, Visitor } from "oxc-parser";

/** What a source file imports or re-exports, types and `import()` included. A template counts by its fixed start. */
export function importsOf(file) {
  const text = readFileSync(file, "utf8");
  const { program, errors } = parseSync(file, text);
  if (errors.length > 0) throw new SyntaxError(`${file}: ${errors[0].message}`);
  const imports = [];
  const note = (source) => {
    const specifier = source?.value ?? source?.quasis?.[0].value.cooked;
    if (specifier) imports.push({ specifier, line: text.slice(0, source.start).split("\n").length });
  };
  const noteSource = ({ source }) => note(source);
  new Visitor({
    ImportDeclaration: noteSource,
    ImportExpression: noteSource,
    ExportAllDeclaration: noteSource,
    ExportNamedDeclaration: noteSource,
    TSImportType: noteSource,
    TSExternalModuleReference: ({ expression }) => note(expression),
  }).visit(program);
  return imports;
}
