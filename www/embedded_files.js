// In the single-file edition the site's files are inside the page, so a request is answered from there or not at all.

/** @type {Map<string, string>} */
const files = new Map(Object.entries(JSON.parse(document.getElementById("files")?.textContent ?? "{}")));

globalThis.fetch = async (path) => {
  const packed = files.get(String(path));
  if (packed === undefined) return new Response(null, { status: 404 });
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = text.charCodeAt(index);
  const type = String(path).endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
  const content = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(content, { headers: { "content-type": type } });
};
