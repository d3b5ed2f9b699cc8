// Every page works without this file. With it, pages refresh and forms answer in place.
"use strict";

const main = () => document.querySelector("main");
const toast = document.querySelector("#toast");
const UNREACHABLE = "adpace did not answer. Check your connection.";
const STALE = "These figures are not up to date.";
let newest = 0; // an answer to an older request must not replace a newer one
let pending = 0;
let held = false;
let toastTimer, searchTimer;

function say(text, lasting = false) {
  toast.textContent = text;
  clearTimeout(toastTimer);
  if (!lasting) toastTimer = setTimeout(() => (toast.textContent = ""), 7000);
}

// Changes only what differs, so that focus, scrolling, open menus and typing all stay.
function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches("canvas, .problem, [data-keep]")) return;
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && !["open", "aria-busy"].includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const key = (node) => `${node.nodeName}#${node.id ?? ""}`;
  const spare = [...old.childNodes];
  const wanted = [...fresh.childNodes].map((child) => {
    const index = spare.findIndex((node) => key(node) === key(child));
    if (index < 0) return child;
    const [kept] = spare.splice(index, 1);
    morph(kept, child);
    return kept;
  });
  spare.forEach((node) => node.remove());
  wanted.forEach((node, index) => {
    if (old.childNodes[index] !== node) old.insertBefore(node, old.childNodes[index] ?? null);
  });
}

async function ask(url, options = {}) {
  const response = await fetch(url, { headers: { Accept: "text/html" }, ...options }).catch(() => {
    throw new Error(UNREACHABLE);
  });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (page.querySelector("form[action='/ui/sign-in']")) {
    location.assign(`/ui/sign-in?next=${encodeURIComponent(location.pathname + location.search)}`);
    throw new Error("Sign in again.");
  }
  const problem = page.querySelector("[data-problem]");
  if (!response.ok) {
    const text = problem?.textContent ?? `The server answered with error ${response.status}. Try again.`;
    throw Object.assign(new Error(text), { options: problem?.dataset.options?.split(" ") });
  }
  return Object.assign(page, { address: response.url });
}

async function refresh(unasked = false) {
  if (unasked && pending) return;
  const ticket = ++newest;
  pending++;
  try {
    const page = await ask(location.href, { signal: AbortSignal.timeout(30_000) });
    if (ticket !== newest) return;
    const focused = document.activeElement;
    // Rows keep their order under the reader's hand, so that no click lands on another campaign.
    const rows = unasked && document.querySelector(":is(#sites, #budgets) tbody:is(:hover, :has(:focus-visible))");
    const fresh = [...(rows ? rows.rows : [])].map((row) => page.getElementById(row.id) ?? row.cloneNode(true));
    if (rows) page.querySelector(":is(#sites, #budgets) tbody")?.replaceChildren(...fresh);
    morph(main(), page.querySelector("main"));
    if (focused !== document.activeElement) focused.focus({ preventScroll: true });
    document.title = page.title;
    if (toast.textContent.startsWith(STALE)) say("");
    document.dispatchEvent(new Event("changed"));
  } catch (error) {
    say(`${STALE} ${error.message}`, true);
  } finally {
    pending--;
  }
}

function go(url) {
  history.replaceState(null, "", url);
  return refresh();
}

async function keepFresh() {
  if (!held && !document.hidden && getSelection().isCollapsed) await refresh(true);
  setTimeout(keepFresh, main().dataset.refresh * 1000);
}

// A form's steps replace each other, and "back" brings the form back with its files.
const earlierSteps = [];
function show(step, title) {
  main().replaceWith(step);
  document.title = title;
  scrollTo(0, 0);
  step.focus({ preventScroll: true });
  document.dispatchEvent(new Event("changed"));
}
addEventListener("popstate", (event) => {
  const step = earlierSteps[event.state?.step];
  if (step) show(...step);
  else if (event.state) location.reload();
});

// While a form is being answered, its bar moves, and shows how far the server has got if it can tell.
async function showProgress(form) {
  const bar = form.querySelector("progress");
  if (!bar) return;
  bar.removeAttribute("value");
  bar.hidden = false;
  while (form.dataset.progress && !bar.hidden) {
    await new Promise((wake) => setTimeout(wake, 700));
    const { done, total } = await fetch(form.dataset.progress).then((answer) => answer.json()).catch(() => ({}));
    if (total) bar.value = done / total;
  }
}

// The options that a refusal names come out from among the others, to stand right under it.
function askFor(form, problem, names = []) {
  const fields = names.map((name) => form.elements[name]?.closest(".field, .check")).filter(Boolean);
  if (!fields.length) return;
  if (!form.querySelector(".asked")) problem.after(Object.assign(document.createElement("div"), { className: "grid asked" }));
  form.querySelector(".asked").append(...fields);
  fields[0].querySelector("input, select").focus();
}

async function send(form) {
  const problem = form.querySelector(".problem");
  const button = form.querySelector("[data-busy]");
  const label = button?.textContent;
  const data = new FormData(form);
  form.setAttribute("aria-busy", "true");
  if (button) button.textContent = button.dataset.busy;
  if (problem) problem.textContent = "";
  showProgress(form);
  try {
    const body = form.enctype === "multipart/form-data" ? data : new URLSearchParams(data);
    const page = await ask(form.action, { method: "POST", body });
    if ("step" in form.dataset) {
      const step = history.state?.step ?? 0;
      earlierSteps[step] = [main(), document.title];
      history.replaceState({ step }, "");
      history.pushState({ step: step + 1 }, "");
      earlierSteps[step + 1] = [document.adoptNode(page.querySelector("main")), page.title];
      show(...earlierSteps[step + 1]);
    } else if ("go" in form.dataset) {
      location.assign(page.address);
    } else if ("replace" in form.dataset) {
      show(document.adoptNode(page.querySelector("main")), page.title);
    } else {
      if (form.popover) form.hidePopover();
      closeMenus();
      await refresh();
      form.reset();
      say(page.querySelector("#toast").textContent);
    }
  } catch (error) {
    const text = error.message;
    if (problem) {
      problem.textContent = text;
    } else {
      await refresh(); // what was refused may rest on figures that have changed
      say(text, true);
    }
    if (problem) askFor(form, problem, error.options);
    problem?.scrollIntoView({ block: "nearest" });
    form.dispatchEvent(new Event("refused", { bubbles: true }));
  } finally {
    form.removeAttribute("aria-busy");
    form.querySelector("progress")?.toggleAttribute("hidden", true);
    if (button) button.textContent = label;
  }
}

function search(form) {
  clearTimeout(searchTimer);
  go(`${form.action}?${new URLSearchParams(new FormData(form))}`);
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) if (menu !== except) menu.open = false;
}

// Files that are chosen later join the earlier ones. One of the same name replaces its namesake.
function addFiles(input) {
  const all = new DataTransfer();
  const files = [...(input.chosen ?? []), ...input.files];
  const byName = new Map(files.map((file) => [file.name, file]));
  if (byName.size < files.length) say("The file takes the place of the earlier one with its name.");
  for (const file of byName.values()) all.items.add(file);
  input.files = all.files;
  showFiles(input);
}

function showFiles(input) {
  const files = (input.chosen = [...input.files]);
  input.form.querySelector("[data-no-files]").hidden = !files.length;
  const large = files.find((file) => file.size > input.dataset.most);
  const refusal = large ? `${large.name}: it is larger than 100 MB. Export fewer days or columns.` : "";
  input.labels[0].textContent = files.map((file) => file.name).join(", ") || "Choose your reports";
  input.setCustomValidity(refusal);
  input.form.querySelector(".problem").textContent = refusal;
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-stay], [data-step], [data-go], [data-replace], [role=search]")) return;
  event.preventDefault();
  if (form.matches("[role=search]")) search(form);
  else if (!form.hasAttribute("aria-busy")) send(form);
});

document.addEventListener("input", ({ target }) => {
  if (target.type === "search") {
    clearTimeout(searchTimer);
    searchTimer = setTimeout(search, 200, target.form);
  }
  if (target.type === "file") addFiles(target);
});

document.addEventListener("click", (event) => {
  const { target } = event;
  closeMenus(target.closest(".menu"));
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (event.detail > 1 && target.matches("a.button")) {
    event.preventDefault(); // the first click of the two may have brought this page
  } else if (target.matches("a[data-stay]")) {
    event.preventDefault();
    go(target.href);
  } else if (target.matches("[data-copy]")) {
    const text = document.getElementById(target.dataset.copy).innerText;
    navigator.clipboard.writeText(text).then(() => say("Copied."), () => say("Copy them by hand."));
  } else if (target.matches("[data-no-files]")) {
    target.form.elements.reports.value = "";
    showFiles(target.form.elements.reports);
  } else if (target.matches("[data-print]")) {
    print();
  } else if (target.id === "hold") {
    held = !held;
    target.textContent = held ? "Resume live updates" : "Stop live updates";
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape") return;
  target.closest(".menu[open]")?.querySelector("summary").focus();
  closeMenus();
});

for (const type of ["dragenter", "dragleave", "drop"]) {
  document.addEventListener(type, ({ target }) => {
    target.closest?.(".drop")?.classList.toggle("over", type === "dragenter");
  });
}

document.addEventListener("changed", () => {
  for (const button of document.querySelectorAll("[data-copy]")) button.hidden = !navigator.clipboard;
});

if (toast.textContent) {
  say(toast.textContent);
  const url = new URL(location);
  url.searchParams.delete("done");
  history.replaceState(null, "", url);
}
if (main().dataset.refresh) {
  document.querySelector("#hold").hidden = false;
  document.addEventListener("visibilitychange", () => held || document.hidden || refresh(true));
  setTimeout(keepFresh, main().dataset.refresh * 1000);
}
