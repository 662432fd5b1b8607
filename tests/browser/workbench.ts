// The page as the tests drive it: by the names that a person sees.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { projectRoot, type Site, serveSite } from "./site";

// biome-ignore lint/suspicious/noExplicitAny: results are compared as the JSON that users get
export type Json = any;
export interface MadeFile {
  name: string;
  mimeType: string;
  buffer: Buffer;
}

export function made(name: string, content: string | Buffer | object): MadeFile {
  const isRaw = typeof content === "string" || Buffer.isBuffer(content);
  return { name, mimeType: "application/octet-stream", buffer: Buffer.from(isRaw ? content : JSON.stringify(content)) };
}

export function projectFile(path: string): MadeFile {
  return made(path.split("/").pop() ?? "", readFileSync(join(projectRoot, path)));
}

export function projectJson(path: string): Json {
  return JSON.parse(projectFile(path).buffer.toString());
}

export class Workbench {
  readonly main: Locator;
  readonly outline: Locator;
  readonly settings: Locator;
  /** A fault that the test causes on purpose. */
  toleratedFault?: RegExp;

  constructor(
    readonly page: Page,
    readonly site: Site,
  ) {
    this.main = page.getByRole("main");
    this.outline = page.getByRole("navigation");
    this.settings = page.getByRole("complementary");
  }

  async open(fragment = ""): Promise<void> {
    await this.page.goto("about:blank");
    await this.page.goto(this.site.url + fragment);
    await expect(this.button("Run all")).toBeAttached();
  }

  /** Waits until the page has its catalogue and has started its first workers. */
  async prepared(): Promise<void> {
    await this.page.locator("body[data-prepared]").waitFor();
    const waiting = 1 + Math.min(2, await this.page.evaluate(() => navigator.hardwareConcurrency));
    await expect.poll(() => this.page.workers().length).toBe(waiting);
  }

  button(name: string | RegExp): Locator {
    return this.page.getByRole("button", { name, exact: true, includeHidden: false });
  }

  field(label: string): Locator {
    return this.settings.getByLabel(label, { exact: true });
  }

  async type(label: string, text: string): Promise<void> {
    await this.field(label).fill(text);
    await this.field(label).press("Enter");
  }

  async addFiles(...files: MadeFile[]): Promise<void> {
    await this.page.getByLabel("Add files").setInputFiles(files);
  }

  /** Adds a file that lies on disk, as a person's does, and gives its path. One of the same name is overwritten. */
  async addFromDisk(file: MadeFile): Promise<string> {
    const path = base.info().outputPath(file.name);
    writeFileSync(path, file.buffer);
    await this.page.getByLabel("Add files").setInputFiles(path);
    return path;
  }

  async saved(): Promise<void> {
    await expect(this.button("Saved on this computer")).toBeVisible();
  }

  /** A real drop event, as from a file manager. */
  async drop(file: MadeFile): Promise<void> {
    const dataTransfer = await this.page.evaluateHandle(
      ({ name, bytes }) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
      },
      { name: file.name, bytes: [...file.buffer] },
    );
    await this.main.dispatchEvent("drop", { dataTransfer });
  }

  async show(name: string): Promise<void> {
    await this.outline.getByRole("button", { name }).click();
  }

  async addAnalysis(title: string): Promise<void> {
    await this.show("Add analysis");
    await this.page
      .getByRole("dialog")
      .getByRole("button")
      .filter({ has: this.page.getByText(title, { exact: true }) })
      .click();
  }

  async download(button: string | RegExp): Promise<Buffer> {
    // Chromium drops downloads past ten a second.
    await this.page.waitForTimeout(150);
    const [download] = await Promise.all([
      this.page.waitForEvent("download", { timeout: 100_000 }),
      this.button(button).click(),
    ]);
    return readFileSync(await download.path());
  }

  async results(): Promise<Json> {
    return JSON.parse((await this.download("Download results")).toString());
  }

  async plan(): Promise<Json> {
    return JSON.parse((await this.download("Save plan")).toString());
  }
}

/** Any uncaught error or blocked resource in the page fails the test that caused it. */
export const test = base.extend<{ workbench: Workbench }>({
  workbench: async ({ page }, use) => {
    const site = await serveSite();
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error") faults.push(message.text());
    });
    page.on("dialog", (dialog) => dialog.accept());
    const workbench = new Workbench(page, site);
    await workbench.open();
    await use(workbench);
    site.close();
    expect([
      ...faults.filter((fault) => !workbench.toleratedFault?.test(fault)),
      ...(page.isClosed() ? [] : await page.locator(".page-failure").allTextContents()),
    ]).toEqual([]);
  },
});

export { expect };

/** Equal in every key that `expected` has, with numbers to a relative tolerance. */
export function expectClose(actual: Json, expected: Json, relative: number, place = ""): void {
  if (typeof expected === "number" && typeof actual === "number") {
    if (Math.abs(actual - expected) > relative * Math.abs(expected) + 1e-12) expect(actual, place).toBe(expected);
  } else if (expected !== null && typeof expected === "object") {
    for (const key of Object.keys(expected)) expectClose(actual?.[key], expected[key], relative, `${place}/${key}`);
  } else if (actual !== expected) {
    expect(actual, place).toBe(expected);
  }
}

/** The results that the command line gives for a plan and its files. */
export function replay(plan: Json, ...files: MadeFile[]): Json {
  const folder = base.info().outputPath("replay");
  mkdirSync(folder, { recursive: true });
  for (const file of [made("plan.json", plan), ...files]) writeFileSync(join(folder, file.name), file.buffer);
  const built = join(resolve(projectRoot, process.env.CARGO_TARGET_DIR ?? "target"), "release/plumbline");
  const program = process.env.PLUMBLINE ?? built;
  return JSON.parse(execFileSync(program, ["run", join(folder, "plan.json")], { maxBuffer: 1 << 28 }).toString());
}
