import type { ResolveHook } from "node:module";

/** A module hook. A model file that has no `@recourse` packages installed beside it gets those of the command. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  try {
    return await next(specifier, context);
  } catch (error) {
    if (!specifier.startsWith("@recourse/") || parentURL === import.meta.url) throw error;
    try {
      return await next(specifier, { ...context, parentURL: import.meta.url });
    } catch {
      throw error;
    }
  }
};
