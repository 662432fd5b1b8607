// WebKitGTK on a virtual screen, through its WebDriver. Playwright can drive only a WebKit of its own making.
import { spawn } from "node:child_process";
import { type AddressInfo, createServer } from "node:net";
import { expect } from "@playwright/test";
import type { Json } from "./workbench";

export interface Session {
  /** A command of the WebDriver standard, by its path under the session. */
  command(path: string, body?: object): Promise<Json>;
  /** Waits for the element, and gives the path of its commands. */
  element(xpath: string): Promise<string>;
  close(): Promise<void>;
}

async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const { port } = server.address() as AddressInfo;
  await new Promise((closed) => server.close(closed));
  return port;
}

export async function startWebKit(driver: string): Promise<Session> {
  const port = await freePort();
  // A process group of its own lets the screen, the driver and the browser be ended together.
  const { pid } = spawn("xvfb-run", ["--auto-servernum", driver, `--port=${port}`], {
    detached: true,
    stdio: "ignore",
  });
  const send = async (method: string, path: string, body?: object): Promise<Json> => {
    const answer = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: body && JSON.stringify(body) });
    const { value }: Json = await answer.json();
    if (!answer.ok) throw new Error(`${path}: ${value.error}. ${value.message}`);
    return value;
  };
  await expect(() => send("GET", "/status")).toPass({ timeout: 30_000 });
  const { sessionId } = await send("POST", "/session", {
    capabilities: { alwaysMatch: { timeouts: { implicit: 90_000 } } },
  });
  const command = (path: string, body?: object) => send(body ? "POST" : "GET", `/session/${sessionId}${path}`, body);
  return {
    command,
    element: async (value) => `/element/${Object.values(await command("/element", { using: "xpath", value }))[0]}`,
    close: async () => {
      await send("DELETE", `/session/${sessionId}`).finally(() => pid && process.kill(-pid));
    },
  };
}
