import { type FileHandle, open, readdir, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { withFileErrors } from "./files.js";

const DAY = 24 * 3600 * 1000;

/** The latest write to each path, which the next one waits for. */
const pendingWrites = new Map<string, Promise<unknown>>();

/**
 * Replaces a file in one step: whenever the process dies, the path holds all of the old content or all of the new.
 * Writes to one path take effect in the order of the calls.
 */
export function writeFileAtomically(path: string, content: string | Iterable<string>): Promise<void> {
  return withFileErrors(path, "written", async () => {
    const key = resolve(path);
    const write = (pendingWrites.get(key) ?? Promise.resolve()).then(() => replace(path, content));
    const settled = write.catch(() => undefined);
    pendingWrites.set(key, settled);
    await settled;
    if (pendingWrites.get(key) === settled) pendingWrites.delete(key);
    return write;
  });
}

async function replace(path: string, content: string | Iterable<string>): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A device or a pipe cannot be replaced, and a folder fails here with the right error.
  if (existing && !existing.isFile()) return withHandle(path, "w", (handle) => writeAll(handle, content));
  const target = existing ? await realpath(path) : path;
  const [folder, prefix] = [dirname(target), `.${basename(target).slice(0, 50)}.`];
  await removeLeftovers(folder, prefix);
  const temporary = join(folder, `${prefix}${process.pid}-${crypto.randomUUID().slice(0, 8)}.tmp`);
  try {
    await withHandle(temporary, "wx", async (handle) => {
      if (existing) await handle.chmod(existing.mode).catch(() => undefined);
      await writeAll(handle, content);
      await handle.sync();
    });
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
  // This makes the rename survive a power cut, on the systems that let a folder be synced.
  await withHandle(folder, "r", (handle) => handle.sync()).catch(() => undefined);
}

async function withHandle(path: string, flags: string, use: (handle: FileHandle) => Promise<void>): Promise<void> {
  const handle = await open(path, flags);
  try {
    await use(handle);
  } finally {
    await handle.close();
  }
}

async function writeAll(handle: FileHandle, content: string | Iterable<string>): Promise<void> {
  for (const chunk of typeof content === "string" ? [content] : content) await handle.writeFile(chunk);
}

/** Removes the temporary files of writers that were killed. Failing to is no reason to fail the write. */
async function removeLeftovers(folder: string, prefix: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const writer = name.startsWith(prefix) && /^(\d+)-[0-9a-f]{8}\.tmp$/.exec(name.slice(prefix.length));
    if (!writer) continue;
    const path = join(folder, name);
    const status = await stat(path).catch(() => undefined);
    if (status && isAbandoned(Number(writer[1]), Date.now() - status.mtimeMs)) await rm(path).catch(() => undefined);
  }
}

/** Process ids come round again, and in a container every run may have the same one. */
function isAbandoned(pid: number, age: number): boolean {
  if (pid === process.pid) return age > process.uptime() * 1000;
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return true;
  }
  return age > DAY;
}
