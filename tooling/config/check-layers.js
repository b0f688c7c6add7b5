// Checks that every import in packages/*/src respects the architecture. Usage: node check-layers.js [ROOT]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { importsOf } from "./imports.js";

/** A package imports only from the layers before its own. */
const LAYERS = [
  ["core"],
  ["sampling", "lp-backend", "formats", "parallel"],
  ["extensive", "l-shaped", "sddp", "gap-estimators", "stochastic-decomposition", "progressive-hedging"],
  ["saa", "sddip", "rddp"],
  ["dro", "nonconvex"],
  ["examples", "report", "testkit"],
  ["cli"],
];
const SCOPE = "@recourse/";
const NODE_ONLY = "is for Node only, so it belongs under src/node/";

const root = resolve(process.argv[2] ?? fileURLToPath(new URL("../..", import.meta.url)));
const packages = new Map(
  readdirSync(join(root, "packages"))
    .filter((name) => existsSync(join(root, "packages", name, "package.json")))
    .map((name) => [name, readPackage(name)]),
);
const faults = [...packages.values()].flatMap((owner) => [...manifestFaults(owner), ...sourceFaults(owner)]);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;

function readPackage(name) {
  const folder = join(root, "packages", name);
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const { dependencies, peerDependencies, optionalDependencies, exports = {} } = manifest;
  return {
    name,
    source: join(folder, "src"),
    layer: LAYERS.findIndex((layer) => layer.includes(name)),
    dependencies: Object.keys({ ...dependencies, ...peerDependencies, ...optionalDependencies }),
    exports,
  };
}

function manifestFaults(owner) {
  const faults = owner.dependencies.flatMap((dependency) => {
    const fault = owner.name === "core" ? "is a runtime dependency, and core has none" : layerFault(owner, dependency);
    return fault ? [`"${dependency}" ${fault}`] : [];
  });
  if (owner.layer < 0) faults.unshift("the package has no layer. Add it to LAYERS in tooling/config/check-layers.js");
  return faults.map((fault) => `packages/${owner.name}/package.json: ${fault}.`);
}

function sourceFaults(owner) {
  const names = existsSync(owner.source) ? readdirSync(owner.source, { recursive: true }) : [];
  const files = names.filter((name) => /\.[cm]?[jt]sx?$/.test(name)).map((name) => join(owner.source, name));
  return files.sort().flatMap((file) =>
    importsOf(file).flatMap(({ specifier, line }) => {
      const fault = importFault(owner, file, specifier);
      return fault ? [`${relative(root, file)}:${line}: "${specifier}" ${fault}.`] : [];
    }),
  );
}

function importFault(owner, file, specifier) {
  const nodeFolder = join(owner.source, "node");
  const mayUseNode = owner.name === "cli" || isInside(nodeFolder, file);
  if (isBuiltin(specifier) || specifier.startsWith("node:")) return mayUseNode ? undefined : NODE_ONLY;
  if (/^[./]/.test(specifier)) {
    const target = resolve(dirname(file), specifier);
    if (!isInside(owner.source, target)) return "leaves the package's sources. Import the other package by its name";
    return mayUseNode || !isInside(nodeFolder, target) ? undefined : NODE_ONLY;
  }
  const [, dependency, subpath] = /^((?:@[^/]*\/)?[^/]*)(.*)$/.exec(specifier);
  const misplaced = layerFault(owner, dependency);
  if (misplaced) return misplaced;
  if (!owner.dependencies.includes(dependency)) return `is not among the dependencies of ${owner.name}`;
  if (!dependency.startsWith(SCOPE)) return undefined;
  const entry = packages.get(dependency.slice(SCOPE.length)).exports[`.${subpath}`];
  if (entry === undefined) return "is not a public entry point";
  return mayUseNode || !(entry.default ?? entry).startsWith("./dist/node/") ? undefined : NODE_ONLY;
}

function layerFault(owner, dependency) {
  if (!dependency.startsWith(SCOPE)) return undefined;
  const other = packages.get(dependency.slice(SCOPE.length));
  if (other === undefined) return "is not a package in packages/";
  return other.layer < owner.layer ? undefined : `is not in a layer before that of ${owner.name}`;
}

function isInside(folder, path) {
  return `${path}${sep}`.startsWith(`${folder}${sep}`);
}
