// Gives the page cross-origin isolation on hosts that set no headers, and keeps the build's own files for offline use.
// It stores those files and nothing else. The build puts `BUILD` before this code.

export {};

declare const self: ServiceWorkerGlobalScope;
declare const BUILD: { version: string; files: string[]; onFirstUse: string[] };

const family = `voxsift ${self.registration.scope} `;
const cacheName = family + BUILD.version;
const urlOf = (file: string): string => new URL(file, self.registration.scope).href;
const urls = BUILD.files.map(urlOf);
/** These are large, and most visits never need them. */
const urlsOnFirstUse = BUILD.onFirstUse.map(urlOf);
const page = urlOf("index.html");

function isolated(response: Response): Response {
  if (response.status === 0) return response;
  const headers = new Headers(response.headers);
  headers.set("Cross-Origin-Opener-Policy", "same-origin");
  headers.set("Cross-Origin-Embedder-Policy", "require-corp");
  return new Response(response.body, { status: response.status, statusText: response.statusText, headers });
}

async function store(): Promise<void> {
  await (await caches.open(cacheName)).addAll(urls.map((url) => new Request(url, { cache: "no-cache" })));
  await self.skipWaiting();
}

async function takeOver(): Promise<void> {
  const old = (await caches.keys()).filter((name) => name.startsWith(family) && name !== cacheName);
  await Promise.all(old.map((name) => caches.delete(name)));
  await self.clients.claim();
}

const stored = (url: string): Promise<Response | undefined> => caches.match(url, { cacheName, ignoreVary: true });

async function fetchAndStore(request: Request, url: string): Promise<Response> {
  const response = await fetch(request);
  if (response.ok) await (await caches.open(cacheName)).put(url, response.clone());
  return response;
}

/** The page comes from the network when it can, so it is never stale; its files are named by their content. */
async function answer(request: Request, url: string): Promise<Response> {
  if (url !== page && url !== self.registration.scope)
    return isolated((await stored(url)) ?? (await fetchAndStore(request, url)));
  const fresh = await fetch(request, { cache: "no-cache" }).catch(() => undefined);
  return isolated((fresh && fresh.status < 500 ? fresh : await stored(page)) ?? Response.error());
}

self.addEventListener("install", (event) => event.waitUntil(store()));
self.addEventListener("activate", (event) => event.waitUntil(takeOver()));
self.addEventListener("fetch", (event) => {
  const url = event.request.url.replace(/[?#].*/, "");
  // Other pages may lie under the same path, and isolation would break those that embed anything.
  const isOurs = url === self.registration.scope || urls.includes(url) || urlsOnFirstUse.includes(url);
  if (event.request.method === "GET" && isOurs) event.respondWith(answer(event.request, url));
});
