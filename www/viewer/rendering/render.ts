// Fetches NiiVue when a 3D picture is first wanted, and says why if there can be none.

import type { Renderer, Shot } from "./niivue";

const NO_WEBGL =
  "The 3D view needs WebGL 2, which this browser lacks or has turned off. Everything else works without it.";
const NOT_FETCHED =
  "The 3D view is fetched when it is first used, and that failed. Reconnect and reload the page to use it.";

let renderer: Renderer | undefined;
let queue: Promise<unknown> = Promise.resolve();

async function start(): Promise<Renderer> {
  const probe = document.createElement("canvas").getContext("webgl2");
  if (!probe) throw new Error(NO_WEBGL);
  probe.getExtension("WEBGL_lose_context")?.loseContext();
  const module = await import("./niivue").catch((cause: unknown) => Promise.reject(new Error(NOT_FETCHED, { cause })));
  return module.Renderer.start();
}

/** Pictures are drawn in turn. One that is no longer wanted when its turn comes is skipped. */
export function render(shot: Shot, isWanted = (): boolean => true): Promise<HTMLCanvasElement | undefined> {
  const picture = queue.then(async () => {
    if (!isWanted()) return undefined;
    if (!renderer || renderer.isLost) renderer = await start();
    return renderer.draw(shot);
  });
  // The pause lets the page answer the pointer between two pictures.
  queue = picture.catch(() => undefined).then(() => new Promise((resolve) => setTimeout(resolve)));
  return picture;
}
