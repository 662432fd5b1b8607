// Serves the built site on loopback as a plain static host would: under a sub-path, with no special headers.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const projectRoot = resolve(fileURLToPath(new URL(".", import.meta.url)), "../..");

export const builtSite = process.env.SITE ?? join(projectRoot, "dist");

const subPath = "/risk/tools/plumbline/";
const mediaTypes: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export interface Site {
  url: string;
  /** Every request that reached the server, with whether it named one of the site's files. */
  requests: { method: string; path: string; hasBody: boolean; found: boolean }[];
  close(): void;
}

export async function serveSite(folder: string = builtSite): Promise<Site> {
  const requests: Site["requests"] = [];
  const server = createServer(async (request, response) => {
    const path = request.url ?? "";
    const file = path.slice(subPath.length) || "index.html";
    const isInside = path.startsWith(subPath) && !file.includes("..");
    const content = isInside ? await readFile(join(folder, file)).catch(() => undefined) : undefined;
    const hasBody = "content-length" in request.headers || "transfer-encoding" in request.headers;
    requests.push({ method: request.method ?? "", path, hasBody, found: content !== undefined });
    response.writeHead(content ? 200 : 404, {
      "content-type": mediaTypes[extname(file)] ?? "application/octet-stream",
    });
    response.end(content);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const close = (): void => {
    server.close();
    server.closeAllConnections();
  };
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${subPath}`, requests, close };
}
