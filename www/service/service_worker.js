// Serves one whole build from the browser's cache. The build puts its name and its files' checksums above this line.

const scope = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
// Two copies of the site on one host must leave each other's caches alone.
const prefix = `plumbline ${scope.registration.scope} `;
const cacheName = prefix + build;

async function keepFiles() {
  const cache = await caches.open(cacheName);
  // With the checksums, a site that is only half uploaded is not kept at all.
  const requests = Object.entries(files).map(
    ([path, integrity]) => new Request(path, { integrity, cache: "no-cache" }),
  );
  await cache.addAll(requests);
}

async function takeOver() {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(prefix) && name !== cacheName);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await scope.clients.claim();
}

/** @param {Request} request */
async function answer(request) {
  const isHome = request.url.split(/[?#]/)[0] === scope.registration.scope;
  const kept = await caches.match(isHome ? "index.html" : request, { cacheName, ignoreSearch: true, ignoreVary: true });
  // A browser will not open a page from a response that was redirected, as some hosts do with index.html.
  return kept?.redirected ? new Response(kept.body, kept) : (kept ?? fetch(request));
}

scope.addEventListener("install", (event) => event.waitUntil(keepFiles()));
scope.addEventListener("activate", (event) => event.waitUntil(takeOver()));
scope.addEventListener("message", () => scope.skipWaiting());
scope.addEventListener("fetch", (event) => {
  if (event.request.url.startsWith(scope.registration.scope)) event.respondWith(answer(event.request));
});
