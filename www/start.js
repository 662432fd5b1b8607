// Starts the page's WebAssembly, or says why it cannot.
const { script, module } = document.getElementById("start")?.dataset ?? {};

try {
  const missing = ["WebAssembly", "Worker", "ResizeObserver", "HTMLDialogElement"].filter((name) => !(name in window));
  if (missing.length > 0) throw new Error(`no ${missing.join(", no ")}`);
  // The single-file edition has its code inside it, and needs nothing more to work offline.
  const start = script
    ? (await import(new URL(script, document.baseURI).href)).default
    : Reflect.get(window, "startPlumbline");
  await start({ module_or_path: module });
  if (script) import("./offline.js").catch(() => {});
} catch (error) {
  document
    .getElementById("starting")
    ?.replaceChildren(
      `Plumbline could not start. Reload the page, or use a browser from 2023 or later with WebAssembly turned on. (${error})`,
    );
}
