import type { SavedPolicy } from "@recourse/core";
import { readPolicy } from "../policy/read-policy.js";
import { policyChunks } from "../policy/write-policy.js";
import { loadFile } from "./files.js";
import { writeFileAtomically } from "./write-atomically.js";

/** Writes a policy file atomically: if the process is killed, the path holds the old policy or the new one. */
export async function savePolicy(path: string, saved: SavedPolicy): Promise<void> {
  await writeFileAtomically(path, policyChunks(saved));
}

/** Reads a policy file, which may be gzipped. */
export async function loadPolicy(path: string): Promise<SavedPolicy> {
  return readPolicy(await loadFile(path));
}
