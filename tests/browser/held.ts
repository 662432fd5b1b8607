// Stops the page at a known moment, so that a test can act there without racing it.
import { expect, type Json, type Workbench } from "./workbench";

/** From now until the next reload, no worker receives a request of this kind. Gives a wait for the first of them. */
export async function holdRequests({ page }: Workbench, kind: string): Promise<() => Promise<void>> {
  const held = await page.evaluateHandle((kind) => {
    const [held, send] = [{ count: 0 }, Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (message: Json, transfer?: Json) {
      const request = typeof message[0] === "string" ? JSON.parse(message[0]) : {};
      if (request === kind || request[kind] !== undefined) held.count++;
      else send.call(this, message, transfer);
    };
    return held;
  }, kind);
  return () => expect.poll(() => held.evaluate(({ count }) => count)).toBeGreaterThan(0);
}

/** Stops the page's clock, so that every analysis counts as quick and runs again by itself, on any machine. */
export async function makeAnalysesQuick({ page }: Workbench): Promise<void> {
  const stopClock = (): void => {
    const now = Date.now();
    Date.now = () => now;
  };
  await page.addInitScript(stopClock);
  await page.evaluate(stopClock);
}

/** Opens the page with a clock that leaps ahead, so that every analysis counts as slow. */
export async function openWithSlowAnalyses(workbench: Workbench, fragment: string): Promise<void> {
  await workbench.page.addInitScript(() => {
    let now = Date.now();
    Date.now = () => {
      now += 10_000;
      return now;
    };
  });
  await workbench.open(fragment);
}
