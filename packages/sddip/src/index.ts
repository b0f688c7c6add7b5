export * from "./cuts/index.js";
