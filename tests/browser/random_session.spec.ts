// Seeded sessions of edits, drops, replacements and undos, with reloads at random moments.
//
// A reload may give any state from the last that the page called saved up to the present one, and must give it whole.
import { rmSync } from "node:fs";
import { entriesOf } from "./archive";
import { levelPlan, loans, runPlan } from "./loans";
import { expect, test, type Workbench } from "./workbench";

const SEEDS = (process.env.SESSION_SEEDS ?? "1,2,3").split(",").map(Number);
const STEPS = 24;

/** The analysis reads the first file. No two files have the same number of rows, so that tells their bytes. */
interface State {
  title: string;
  opinion: string;
  files: { name: string; rows: number }[];
}

class Session {
  private present: State = { title: "Level", opinion: "", files: [{ name: "extract_q4.csv", rows: 1200 }] };
  private past: State[] = [];
  private future: State[] = [];
  /** The last state that was called saved, and every later one. */
  private acceptable: State[] = [this.present];
  private serial = 0;

  constructor(
    private readonly workbench: Workbench,
    private seed: number,
  ) {}

  below(limit: number): number {
    this.seed = (this.seed * 48_271 + 11) % 2_147_483_647;
    return Math.floor(this.seed / 97) % limit;
  }

  private arriveAt(state: State): void {
    this.present = state;
    this.acceptable.push(state);
  }

  private change(change: Partial<State>): void {
    this.past.push(this.present);
    this.future = [];
    this.arriveAt({ ...this.present, ...change });
  }

  async type(field: "title" | "opinion"): Promise<void> {
    // A field that has been left and drawn again starts a new step of undo.
    await this.workbench.show("Jeffreys test");
    await this.workbench.show("Summary");
    const words = `Words ${++this.serial}`;
    await this.workbench.page.getByLabel(field === "title" ? "Title" : "Overall opinion", { exact: true }).fill(words);
    this.change({ [field]: words });
  }

  /** Gives the file's path. */
  private async drop(name: string): Promise<string> {
    const file = { name, rows: 300 + ++this.serial };
    const path = await this.workbench.addFromDisk(loans(name, undefined, file.rows));
    const { files } = this.present;
    const isKnown = files.some((other) => other.name === name);
    this.change({ files: isKnown ? files.map((other) => (other.name === name ? file : other)) : [...files, file] });
    return path;
  }

  async overwrite(): Promise<void> {
    // The version that is there now must have been taken in before it is destroyed.
    await this.waitUntilSaved();
    await this.drop(this.present.files[0].name);
  }

  async addAndDeleteOnDisk(): Promise<void> {
    const path = await this.drop(`extra_${this.serial}.csv`);
    await this.waitUntilSaved();
    rmSync(path);
  }

  async replace(): Promise<void> {
    await this.drop(`next_${this.serial}.csv`);
    const [first, ...others] = this.present.files;
    await this.workbench.button(`Use it in place of ${first.name}`).click();
    this.change({ files: [...others.slice(-1), ...others.slice(0, -1)] });
  }

  async travel(direction: "back" | "forward"): Promise<void> {
    const [from, to] = direction === "back" ? [this.past, this.future] : [this.future, this.past];
    const state = from.pop();
    if (!state) return;
    await this.workbench.button(direction === "back" ? "Undo the last change" : "Redo the change").click();
    to.push(this.present);
    this.arriveAt(state);
  }

  async waitUntilSaved(): Promise<void> {
    await this.workbench.saved();
    this.acceptable = [this.present];
  }

  async reload(): Promise<void> {
    const { workbench } = this;
    await workbench.page.evaluate(async (frames) => {
      for (let frame = 0; frame < frames; frame++) await new Promise(requestAnimationFrame);
    }, this.below(12));
    if (await workbench.button("Saved on this computer").isVisible()) this.acceptable = [this.present];
    await workbench.page.reload();

    await expect(workbench.button("Download results")).toBeEnabled();
    const entries = entriesOf(await workbench.download("Save study"));
    const [plan, { results }] = [JSON.parse(entries["plan.json"]), JSON.parse(entries["results.json"])];
    const files = Object.values<{ file: string }>(plan.data).map(({ file }) => {
      const rows = (entries[file] ?? "").split("\n").length - 1;
      expect(entries[file]).toBe(loans(file, undefined, rows).buffer.toString());
      return { name: file, rows };
    });
    const found = { title: plan.title, opinion: plan.assessment?.opinion ?? "", files };
    expect(this.acceptable).toContainEqual(found);
    expect(results[0].values.n).toBe(files[0].rows);
    [this.present, this.acceptable, this.past, this.future] = [found, [found], [], []];
  }
}

for (const seed of SEEDS) {
  test(`nothing that was called saved is lost in random session ${seed}`, async ({ workbench }) => {
    await runPlan(workbench, levelPlan());
    const session = new Session(workbench, seed * 7919);
    await session.waitUntilSaved();
    const moves = {
      "type a title": () => session.type("title"),
      "type an opinion": () => session.type("opinion"),
      "overwrite the file and drop it again": () => session.overwrite(),
      "add a file and delete it on disk": () => session.addAndDeleteOnDisk(),
      "put a file in the first one's place": () => session.replace(),
      undo: () => session.travel("back"),
      "undo and redo": () => session.travel("back").then(() => session.travel("forward")),
    };
    for (let step = 1; step <= STEPS; step++) {
      const [name, move] = Object.entries(moves)[session.below(Object.keys(moves).length)];
      await test.step(name, move);
      if (step === STEPS || session.below(4) === 0) await test.step("reload", () => session.reload());
    }
  });
}
