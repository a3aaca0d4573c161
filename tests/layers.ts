import { posix } from 'node:path';
import ts from 'typescript';

// Holds source files to the tables of docs/architecture.md, which are the only statement of the layers.

const RESOLVER = 'packages/resolver/src/';
const NODE_GLOBALS = ['Buffer', 'process'];

export interface Layers {
  /** What each package's folder may import. */
  readonly packages: ReadonlyMap<string, readonly string[]>;
  /** The resolver's folders and files, from the top row down. */
  readonly rows: readonly (readonly string[])[];
}

const namesIn = (cell = '') => [...cell.matchAll(/`([^`]+)`/g)].map(([, name = '']) => name);

/** The cells of every table whose first heading is this one. */
function rowsUnder(heading: string, markdown: string): string[][] {
  const tables = markdown.split(/\n{2,}/).filter((block) => block.startsWith(`| ${heading} |`));
  return tables.flatMap((table) => table.trim().split('\n').slice(2)).map((row) => row.split('|').slice(1, -1));
}

export function readLayers(markdown: string): Layers {
  const packages = rowsUnder('Folder', markdown).map(
    (cells) => [namesIn(cells[0])[0] ?? '', namesIn(cells[2])] as const,
  );
  const rows = rowsUnder('In `packages/resolver/src`', markdown).map(([first]) => namesIn(first));
  return { packages: new Map(packages), rows };
}

function importsOf(node: ts.Node): string[] {
  const isCall = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
  const isDeclaration = ts.isImportDeclaration(node) || ts.isExportDeclaration(node);
  const specifier = isCall ? node.arguments[0] : isDeclaration ? node.moduleSpecifier : undefined;
  const found = specifier && ts.isStringLiteralLike(specifier) ? [specifier.text] : [];
  ts.forEachChild(node, (child) => void found.push(...importsOf(child)));
  return found;
}

function usesNodeGlobal(node: ts.Node): boolean {
  if (ts.isPropertyAccessExpression(node)) return usesNodeGlobal(node.expression);
  return ts.isIdentifier(node) ? NODE_GLOBALS.includes(node.text) : ts.forEachChild(node, usesNodeGlobal) === true;
}

/** The name that the table has for an import. A path into a package is never in the table. */
function tableNameOf(specifier: string): string {
  return specifier.startsWith('node:') ? 'node' : specifier.replace(/^@ldapurl\//, '');
}

/** The index of the row that holds a path in the resolver or a package, or -1. */
function rowOf({ rows }: Layers, target: string): number {
  const name = target.replace(RESOLVER, '').replace(/\.js$/, '.ts');
  return rows.findIndex((row) => row.some((each) => (each.endsWith('/') ? name.startsWith(each) : name === each)));
}

/** What a source file does that the tables do not allow. `file` is its path from the root of the repository. */
export function findViolations(layers: Layers, file: string, source: string): string[] {
  const folder = file.split('/', 2).join('/');
  const allowed = layers.packages.get(folder);
  if (!allowed) return [`${folder} needs a row in the table of packages`];
  const row = rowOf(layers, file);
  if (file.startsWith(RESOLVER) && row < 0) return [`${file} needs a row in the table of the resolver's folders`];

  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest);
  const violations = importsOf(tree).flatMap((specifier) => {
    if (specifier.endsWith('?raw')) return []; // The text of a data file, which Vite puts in the page.
    const isRelative = specifier.startsWith('.');
    const target = isRelative ? posix.join(posix.dirname(file), specifier) : specifier;
    const isAllowed = isRelative ? target.startsWith(`${folder}/`) : allowed.includes(tableNameOf(specifier));
    if (!isAllowed) return `${file} may not import ${specifier}`;
    const targetRow = rowOf(layers, target);
    return targetRow >= 0 && targetRow < row ? `${file} may not import ${specifier}, which is in a higher row` : [];
  });
  if (!allowed.includes('node') && usesNodeGlobal(tree))
    violations.push(`${file} runs in browsers, and may not use ${NODE_GLOBALS.join(' or ')}`);
  return violations;
}

/** The imports by which a test would run its own package as last built, and so miss a fault in the source. */
export function findBuiltImports(file: string, source: string, packageName: string): string[] {
  const dist = `${file.split('/', 2).join('/')}/dist/`;
  const isBuilt = (specifier: string) =>
    specifier.startsWith('.')
      ? `${posix.join(posix.dirname(file), specifier)}/`.startsWith(dist)
      : `${specifier}/`.startsWith(`${packageName}/`);
  return importsOf(ts.createSourceFile(file, source, ts.ScriptTarget.Latest))
    .filter(isBuilt)
    .map((specifier) => `${file} must import its package's source, not ${specifier}`);
}
