import { describe, test } from "vitest";
import { workspace } from "./harness.js";

const { read, refuses, write } = workspace();

describe.concurrent("bad input gets one message and exit code 2", () => {
  test.each([
    ["solve newsvendor --iteration 5", /unknown option '--iteration'.*Did you mean --iterations/s],
    ["solve newsvendor --gap NaN", /--gap.*'NaN' is invalid/],
    ["solve newsvendor --workers 2", /--workers.*Only 1/],
    ["solve newsvendor --report out.html", /--report is not available/],
    ["solve newsvendor --method sdpp", /Did you mean "sddp"/],
    ["solve newsvendor --method extensive --iterations 3", /--iterations does not apply to the method extensive/],
    ["solve newsvendor --risk var", /"var" is not a built-in risk measure/],
    ["solve newsvendor --checkpoint-every 1", /needs a file/],
    ["solve nowhere", /nowhere: cannot be read/],
    ["solve vendor.mjs --inherit core", /--inherit applies to SMPS files/],
    ["solve uniform-vendor.mjs --method extensive", /"demand".*--samples/],
    ["convert newsvendor --to sof --out x", /not available/],
    ["simulate newsvendor", /needs --policy/],
    ["worker", /not available/],
    ["solve newsvendor --stabilisation level --paths 2", /--paths does not apply to the method l-shaped/],
  ])("%s", refuses);

  test("a malformed file", async () => {
    write("bad.sto", read("newsvendor/news.sto").replace("20", "2O"));
    await refuses("solve newsvendor --stoch bad.sto", /bad\.sto:4: .*2O/);
  });

  test.each([
    ["nan", "stage.cost(x.times(NaN))", /nan\.mjs:\d: .*stage 0.*NaN/],
    ["foreign", 'first ??= x; stage.require("link", first.le(x))', /foreign\.mjs:3: .*stage 1.*link.*stage 0/],
    ["duplicate", 'stage.variable("x")', /duplicate\.mjs:3: .*stage 0.*"x"/],
    ["typo", "stage.costs(x)", /typo\.mjs:3: TypeError: stage\.costs is not a function/],
    ["syntax", "stage.cost(x x)", /syntax\.mjs:3: SyntaxError/],
    ["text", 'throw "no data"', /text\.mjs: no data/],
    ["late", 'stage.cost(stage.random("r", sampler(() => missing)))', /late\.mjs:3: ReferenceError: missing/],
  ])("a module with a fault: %s", async (name, line, message) => {
    const source = `import { multistage, sampler } from "@recourse/core"; let first;
      export default multistage({ stages: 2 }, (stage) => { const x = stage.variable("x", { min: 0, max: 1 });
        ${line};
      });`;
    write(`${name}.mjs`, source);
    await refuses(`solve ${name}.mjs`, message);
  });

  test.each([
    ["empty", "export const other = 1;", /empty\.mjs: The default export, or one named "problem", needs a problem/],
    ["stuck", "export default new Promise(() => {});", /never settles/],
    ["lacking", 'import "./absent.mjs";', /lacking\.mjs: Cannot find module .*absent\.mjs/],
  ])("a module without a problem: %s", async (name, source, message) => {
    write(`${name}.mjs`, source);
    await refuses(`solve ${name}.mjs`, message);
  });
});
