// Starts the page's WebAssembly, or says why it cannot.
const { script, module } = document.getElementById("start")?.dataset ?? {};

try {
  const { default: start } = await import(new URL(script ?? "", document.baseURI).href);
  await start({ module_or_path: module });
} catch (error) {
  document
    .getElementById("starting")
    ?.replaceChildren(
      `Plumbline could not start. Reload the page, or use a browser with WebAssembly SIMD: any from 2023 on. (${error})`,
    );
}
