// Keeps the site for use without a network, and offers a new version without forcing it.

const hourMilliseconds = 3_600_000;

/** @param {string} label @param {() => void} action */
function button(label, action) {
  return Object.assign(document.createElement("button"), { className: "link", textContent: label, onclick: action });
}

/** @param {ServiceWorker} waiting */
function offer(waiting) {
  document.querySelector(".update")?.remove();
  const notice = Object.assign(document.createElement("div"), { className: "notice update", role: "status" });
  const update = () => {
    // Another tab may have let it in already.
    if (waiting.state !== "installed") return location.reload();
    waiting.addEventListener("statechange", () => waiting.state === "activated" && location.reload());
    waiting.postMessage("take over");
  };
  notice.append(
    Object.assign(document.createElement("p"), { textContent: "A new version of Plumbline is ready." }),
    button("Reload to update", update),
    button("Later", () => notice.remove()),
  );
  document.body.append(notice);
}

// Browsers allow this on https and on the computer itself only.
const registration = await navigator.serviceWorker?.register("service_worker.js", { updateViaCache: "none" });
if (registration) {
  const offerIfWaiting = () => registration.active && registration.waiting && offer(registration.waiting);
  const watch = () => registration.installing?.addEventListener("statechange", offerIfWaiting);
  registration.addEventListener("updatefound", watch);
  watch();
  offerIfWaiting();
  setInterval(() => registration.update().catch(() => {}), hourMilliseconds);
  navigator.serviceWorker.ready.then(() => document.documentElement.classList.add("works-offline"));
}
